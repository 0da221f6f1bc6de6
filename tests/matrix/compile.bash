# shellcheck shell=bash
# Compiling the product for a system that cannot be run here, with Zig's C compiler and headers.
# shellcheck source=tests/support/shell.sh
. "$SOURCE_DIR/tests/support/shell.sh"
# shellcheck source=run
. "$SOURCE_DIR/run"
# shellcheck source=.cmake/sysroot.sh
. "$ROOT/.cmake/sysroot.sh"

# The dependencies' headers, apart from the C library's. Only libuv's source has those for macOS.
gather_headers() {
    local header
    unpack_source "$BUILD_DIR/libuv" bookworm libuv1
    cp -r "$BUILD_DIR/libuv/include" "$1"
    for header in /usr/include/{sodium*,nats,sqlite3.h,openssl,systemd,llhttp.h,editline,histedit.h}; do
        [[ ! -e $header ]] || cp -r "$header" "$1"
    done
    cp -r "/usr/include/$(gcc -print-multiarch)/openssl" "$1" || true
}

# compile_for TARGET [CMAKE OPTION]...: each source, with the flags that the build gives it.
compile_for() {
    local python=$BUILD_DIR/zig/bin/python folder=$BUILD_DIR/$1
    need_packages python3-venv dpkg-dev
    "$python" -c 'import ziglang' 2>/dev/null ||
        { python3 -m venv "$BUILD_DIR/zig" && "$python" -m pip install --quiet ziglang==0.13.0; } ||
        skip "the Python package ziglang cannot be had"
    gather_headers "$SCRATCH/include"
    configure "$folder" -DREDRPC_BUILD_TESTS=OFF -DCMAKE_BUILD_TYPE=None "${@:2}"
    "$python" "$SOURCE_DIR/tests/matrix/compile.py" "$folder" "$1" "$SCRATCH/include"
}
