# shellcheck shell=bash
# A Wine of the tests' own, which ends with the script.
# shellcheck source=tests/support/shell.sh
. "$SOURCE_DIR/tests/support/shell.sh"

windows=$BUILD_DIR-windows
export WINEPREFIX=$windows/wine WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe='
export PATH=$BUILD_DIR/bin:$PATH LC_ALL=C.UTF-8
unset DISPLAY
cd "$SCRATCH"

# With wine32 installed, Debian's `wine` runs a 64-bit program as a child, which our signals miss.
if [[ -x /usr/lib/wine/wine64 ]]; then
    mkdir .loader
    printf '#!/bin/sh\nexec /usr/lib/wine/wine64 "$@"\n' >.loader/wine
    chmod +x .loader/wine
    PATH=$SCRATCH/.loader:$PATH
fi

# Wine's helpers would keep the output of whichever program starts them.
stop_wine() {
    wineserver --kill
}
at_exit stop_wine
mkdir -p "$WINEPREFIX"
wineserver --persistent &>/dev/null
wineboot &>/dev/null

# win PROGRAM [ARG]...
win() {
    wine "$windows/bin/$1.exe" "${@:2}"
}

# compile NAME SOURCE: NAME.exe, here, with the DLLs beside it.
compile() {
    quietly x86_64-w64-mingw32-gcc-posix "$SOURCE_DIR/$2" -o "$1.exe" \
        -I"$SOURCE_DIR"/{codec,proto,client}/include -L"$windows/lib" -lredrpc -lredbin \
        -Wl,-Bstatic -lpthread
    cp -n "$windows"/bin/*.dll .
}

# run_suites FOLDER [CTEST ARG]...: and says what they left out.
run_suites() {
    local status=0
    ctest --test-dir "$1" --parallel 2 --output-on-failure "${@:2}" || status=$?
    grep '^SKIPPED: ' "$1/Testing/Temporary/LastTest.log" | sort -u || true
    return $status
}
