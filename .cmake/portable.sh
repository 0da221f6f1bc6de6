# shellcheck shell=bash
# `./run package portable`: programs that need nothing of a system but glibc 2.31 or later.
# They are linked against the C library of Debian 11, with Debian 12's archives of all else.
# shellcheck source=.cmake/sysroot.sh
. "$ROOT/.cmake/sysroot.sh"

# The packages whose code goes into the programs.
LINKED_IN=(libuv1 libsodium23 libsqlite3-0 libssl3 node-llhttp)

make_portable_sysroot() {
    local sysroot=$1 libraries=$2 architecture
    [[ ! -e $sysroot/done ]] || return 0
    say "Fetching the libraries to link in"
    architecture=$(dpkg --print-architecture)
    rm -rf "$sysroot"
    unpack_packages "$sysroot" bookworm "$architecture" "${LINKED_IN[@]}" \
        lib{uv1,sodium,sqlite3,ssl,systemd}-dev
    find "$libraries" -name '*.so*' -delete
    [[ -e $libraries/libuv.a ]] || ln -s libuv_a.a "$libraries/libuv.a"
    unpack_packages "$sysroot" bullseye "$architecture" libc6 libc6-dev linux-libc-dev
    touch "$sysroot/done"
}

package_portable() {
    local folder=$BUILD-portable sysroot=$BUILD-portable/sysroot libraries package name top
    libraries=$sysroot/usr/lib/$(gcc -print-multiarch)
    make_portable_sysroot "$sysroot" "$libraries"

    # Without -B and -L, GCC would still prefer this system's start-up files and libraries.
    PKG_CONFIG_SYSROOT_DIR=$sysroot PKG_CONFIG_LIBDIR=$libraries/pkgconfig \
        build "$folder" all -DREDRPC_PORTABLE=ON -DREDRPC_BUILD_TESTS=OFF -DREDRPC_NATS=OFF \
        -DCMAKE_BUILD_TYPE=Release "-DCMAKE_C_FLAGS_RELEASE=-O2 -DNDEBUG" \
        "-DCMAKE_SYSROOT=$sysroot" "-DCMAKE_C_FLAGS=-B$libraries -L$libraries" \
        "-DCMAKE_C_STANDARD_LIBRARIES=-Wl,--as-needed -lm -ldl -lrt -pthread" \
        "-DLLHTTP_SOURCE_DIR=$sysroot/usr/share/llhttp" \
        "-DLLHTTP_HEADER_DIR=$sysroot/usr/share/include/llhttp"

    rm -rf "$folder/staged"
    DESTDIR=$folder/staged cmake --install "$folder" --strip >/dev/null
    top=$folder/staged/usr/local
    rm "$top/share/doc/redrpc/copyright.llhttp"
    for package in "${LINKED_IN[@]}"; do
        install -Dm 644 "$sysroot/usr/share/doc/$package/copyright" \
            "$top/share/doc/redrpc/licenses/$package"
    done
    cp /usr/share/common-licenses/Apache-2.0 "$top/share/doc/redrpc/licenses" # OpenSSL's names it

    name=$("$top/bin/redrpcd" --version | tr ' ' - | sed s/redrpcd/redrpc/)-linux-$(uname -m)
    mv "$top" "$folder/staged/$name"
    tar -C "$folder/staged" --owner=0 --group=0 --sort=name -czf "$folder/$name.tar.gz" "$name"
    say "Made ${folder#"$ROOT"/}/$name.tar.gz"
}
