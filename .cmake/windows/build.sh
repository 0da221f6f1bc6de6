# shellcheck shell=bash
# `./run build windows` and `./run package windows`.
# shellcheck source=.cmake/sysroot.sh
. "$ROOT/.cmake/sysroot.sh"

WINDOWS=$BUILD-windows
WINDOWS_NEEDS=$ROOT/.cache/windows
WINDOWS_SOURCES=(libuv1 libsodium sqlite3)
TOOLCHAIN=-DCMAKE_TOOLCHAIN_FILE=$ROOT/.cmake/windows/toolchain.cmake

# Of Debian 12's source packages, whatever this system is.
build_windows_dependencies() {
    local package sources=$WINDOWS_NEEDS/sources
    [[ ! -e $WINDOWS_NEEDS/done ]] || return 0
    say "Building ${WINDOWS_SOURCES[*]} for Windows, once"
    for package in "${WINDOWS_SOURCES[@]}"; do
        unpack_source "$sources/$package" bookworm "$package"
    done
    unpack_packages "$sources/llhttp" bookworm "$(dpkg --print-architecture)" node-llhttp
    make -C "$sources/sqlite3" -f Makefile.linux-gcc TOP=. BCC=gcc sqlite3.c >"$sources/log" 2>&1 ||
        { cat "$sources/log" >&2 && return 1; }
    cmake -S "$ROOT/.cmake/windows" -B "$WINDOWS_NEEDS/build" -G Ninja "$TOOLCHAIN" \
        -DCMAKE_C_FLAGS=-O2 "-DSOURCES=$sources" "-DCMAKE_INSTALL_PREFIX=$WINDOWS_NEEDS" >/dev/null
    cmake --build "$WINDOWS_NEEDS/build" --parallel "$JOBS" --target install |
        sed '/^\[[0-9]*\//d; /^-- /d' >&2
    touch "$WINDOWS_NEEDS/done"
}

build_windows() {
    local llhttp=$WINDOWS_NEEDS/sources/llhttp/usr/share
    setup gcc-mingw-w64-x86-64-posix dpkg-dev make tcl
    build_windows_dependencies
    build "$WINDOWS" product "$TOOLCHAIN" \
        -DREDRPC_BUILD_TESTS=OFF -DREDRPC_INSTALL=OFF -DREDRPC_LTO=OFF \
        "-DLLHTTP_SOURCE_DIR=$llhttp/llhttp" "-DLLHTTP_HEADER_DIR=$llhttp/include/llhttp"
}

build_check_for_windows() {
    local check=$WINDOWS_NEEDS/check
    [[ ! -e $check/lib/libcheck.a ]] || return 0
    say "Building Check for Windows, once"
    unpack_source "$WINDOWS_NEEDS/sources/check" bookworm check
    cmake -S "$WINDOWS_NEEDS/sources/check" -B "$check/build" -G Ninja "$TOOLCHAIN" -Wno-dev \
        -DBUILD_TESTING=OFF -DCMAKE_C_FLAGS=-w "-DCMAKE_INSTALL_PREFIX=$check" >/dev/null
    cmake --build "$check/build" --parallel "$JOBS" --target install >/dev/null
}

# under_wine SCRIPT [ARG]...
under_wine() {
    say "Testing under Wine: $1"
    SOURCE_DIR=$ROOT BUILD_DIR=$BUILD "$ROOT/tests/windows/$1.sh" "${@:2}" || (($? == 77))
}

# test_windows [PART]...: each is a script in tests/windows/.
test_windows() {
    local part failed=()
    (($# > 0)) || set -- smoke children suites red
    for part; do
        [[ -x $ROOT/tests/windows/$part.sh ]] || { usage >&2 && return 2; }
    done
    build_product
    build_windows
    need_packages wine wine64 curl
    if [[ $* == *suites* || $* == *red* ]]; then
        setup "${TEST_PACKAGES[@]}"
        build "$BUILD" all
    fi
    if [[ $* == *suites* ]]; then
        build_check_for_windows
        build "$WINDOWS" all "-DCHECK_PREFIX=$WINDOWS_NEEDS/check"
    fi
    for part; do
        under_wine "$part" || failed+=("$part")
    done
    ((${#failed[@]} == 0)) || { say "Failed: ${failed[*]}" && return 1; }
}

package_windows() {
    local name top sources=$WINDOWS_NEEDS/sources package
    build_windows
    name=redrpc-$(sed -n 's/^CMAKE_PROJECT_VERSION:STATIC=//p' "$WINDOWS/CMakeCache.txt")-windows-x86_64
    top=$WINDOWS/$name
    rm -rf "$top" "$top.zip"
    mkdir -p "$top"/{bin,lib/redrpc,include,examples,licenses}

    cp "$WINDOWS"/bin/*.{exe,dll} "$top/bin"
    cp "$WINDOWS"/lib/libred*.dll.a "$top/lib"
    cp "$WINDOWS"/lib/redrpc/*.dll "$top/lib/redrpc"
    x86_64-w64-mingw32-strip "$top"/bin/* "$top"/lib/redrpc/*
    cp -r "$ROOT"/{codec,proto,client,server}/include/. "$top/include"
    cp -r "$ROOT"/{README.md,LICENSE,docs,client/red/redrpc.red} "$top"
    cp -r "$ROOT"/{client,client/red,server}/examples/. "$top/examples"
    rm "$top/examples/CMakeLists.txt"

    for package in "${WINDOWS_SOURCES[@]}"; do
        cp "$sources/$package/debian/copyright" "$top/licenses/$package.txt"
    done
    cp "$sources/llhttp/usr/share/doc/node-llhttp/copyright" "$top/licenses/llhttp.txt"
    cp /usr/share/doc/mingw-w64-common/copyright "$top/licenses/mingw-w64.txt"

    (cd "$WINDOWS" && cmake -E tar cf "$name.zip" --format=zip "$name")
    rm -r "$top"
    say "Made ${top#"$ROOT"/}.zip"
}
