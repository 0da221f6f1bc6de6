#!/usr/bin/env bash
# The tests for 64-bit Arm: cross-compiled, and run under qemu-user.
# shellcheck source=tests/support/shell.sh
. "$SOURCE_DIR/tests/support/shell.sh"
# shellcheck source=run
. "$SOURCE_DIR/run"
# shellcheck source=.cmake/sysroot.sh
. "$ROOT/.cmake/sysroot.sh"

folder=$BUILD_DIR/aarch64 sysroot=$BUILD_DIR/aarch64-root
libraries=$sysroot/usr/lib/aarch64-linux-gnu

# with_emulator COMMAND...: the suites start programs, so the kernel must hand each to qemu. It is
# told so in namespaces of the command's own, which leaves the system as it was. That needs Linux 6.7.
# The command runs as nobody there, since PostgreSQL refuses root.
with_emulator() {
    local arm='\x7fELF\x02\x01\x01\x00\x00\x00\x00\x00\x00\x00\x00\x00\x02\x00\xb7\x00'
    local mask='\xff\xff\xff\xff\xff\xff\xff\x00\xff\xff\xff\xff\xff\xff\xff\xff\xfe\xff\xff\xff'
    # shellcheck disable=SC2016 # for the inner shell
    QEMU_LD_PREFIX=$sysroot unshare --map-root-user --mount bash -ec '
        mount -t binfmt_misc none "$1"
        printf %s "$2" >"$1/register"
        exec unshare --map-user=nobody --map-group=nogroup "${@:3}"' \
        - "$SCRATCH" ":arm:M::$arm:$mask:$(command -v qemu-aarch64):F" "$@"
}

need_packages gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
with_emulator true || skip "this kernel cannot give a user namespace its own binfmt_misc"
fetch_peers

if [[ ! -e $sysroot/done ]]; then
    mapfile -t wanted < <(printf '%s\n' "${BUILD_PACKAGES[@]}" | grep -E '^(lib|check)')
    other_apt bookworm arm64 install --yes --download-only --no-install-recommends "${wanted[@]}"
    mapfile -t wanted < <(find "$ROOT/.cache/apt/bookworm-arm64/archives" -name '*.deb' -printf '%f\n' |
        cut -d _ -f 1 | sort -u)
    unpack_packages "$sysroot" bookworm arm64 "${wanted[@]}"
    touch "$sysroot/done"
fi

PKG_CONFIG_SYSROOT_DIR=$sysroot PKG_CONFIG_LIBDIR=$libraries/pkgconfig:$sysroot/usr/share/pkgconfig \
    build "$folder" all -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
    -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc "-DCMAKE_SYSROOT=$sysroot" -DREDRPC_LTO=OFF \
    -DCMAKE_C_FLAGS_RELWITHDEBINFO=-O1 -DCMAKE_C_FLAGS=-DIS_EMULATED
PATH=$PATH:$BUILD/tools CROSS_LIBRARIES=$libraries with_emulator \
    ctest --test-dir "$folder" --parallel "$JOBS" --output-on-failure --label-exclude system
