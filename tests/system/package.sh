#!/usr/bin/env bash
# The Debian package, used from outside the checkout as an operator and a programmer would.
# shellcheck source=tests/support/shell.sh
. "$SOURCE_DIR/tests/support/shell.sh"

make_package
root=$SCRATCH/root
dpkg-deb --extract "$PACKAGE" "$root"
cp -r "$SOURCE_DIR/tests/system/consumer" "$SCRATCH"
cd "$SCRATCH"

expect 0 '*libuv1*' dpkg-deb --field "$PACKAGE" Depends
expect 0 '?* <?*@?*>' dpkg-deb --field "$PACKAGE" Maintainer
expect 0 '*libsodium-dev*libuv1-dev*' dpkg-deb --field "$PACKAGE" Suggests
expect 0 '*deb-systemd-invoke try-restart*' dpkg-deb --info "$PACKAGE" postinst
zcat root/usr/share/doc/redrpc/changelog.gz >changelog
for field in Version Maintainer; do
    expect 0 "$(dpkg-deb --field "$PACKAGE" $field)" dpkg-parsechangelog -l changelog -S $field
done
expect 0 '*ExecStart=/usr/bin/redrpcd*' cat root/usr/lib/systemd/system/redrpcd.service
quietly ls root/usr/share/redrpc/redrpc.red root/usr/share/bash-completion/completions/red{bin,rpc,rpcd}
expect 0 '*.B \\-\\-max\\-frame SIZE*' zcat root/usr/share/man/man8/redrpcd.8.gz
expect 0 '*.SS redrpc*keygen NAME*' zcat root/usr/share/man/man1/redrpc.1.gz
expect 0 '*.SS redbin convert*' zcat root/usr/share/man/man1/redbin.1.gz

# Each header stands alone, in both languages. libuv's need POSIX; the added line keeps C legal.
while read -r header; do
    for compiler in 'cc -x c -std=c11 -D_DEFAULT_SOURCE' 'c++ -x c++ -std=c++11'; do
        $compiler -Wall -Wextra -Wpedantic -Werror -fsyntax-only -I root/usr/include - \
            <<<"#include <$header>"$'\n''int user;' || fail "$header with $compiler"
    done
done < <(find root/usr/include -name '*.h' -printf '%P\n')

libraries=$(dirname "$(find "$root" -name libredrpc.so)")
flags_for() {
    PKG_CONFIG_PATH=$libraries/pkgconfig PKG_CONFIG_SYSROOT_DIR=$root pkg-config "$@"
}
read -ra module_flags < <(flags_for --cflags redrpc-server)
read -ra flags < <(flags_for --cflags --libs redrpc)
read -ra static_flags < <(flags_for --cflags --libs --static redrpc | sed -E 's/-l(red[a-z]*)/-l:lib\1.a/g')
quietly cc -shared -fPIC consumer/module.c "${module_flags[@]}" -o root/usr/lib/redrpc/greet.so
quietly cc consumer/caller.c "${flags[@]}" -Wl,-rpath,"$libraries" -o from-c
quietly c++ -x c++ consumer/caller.c "${flags[@]}" -Wl,-rpath,"$libraries" -o from-c++
quietly cc consumer/caller.c "${static_flags[@]}" -o from-archives
quietly cmake -S consumer -B found -DCMAKE_PREFIX_PATH="$root/usr"
quietly cmake --build found

# On a machine without pkg-config or any -dev package, the run-time libraries do for a static link.
on_clean_machine() {
    cmake -S consumer -DCMAKE_DISABLE_FIND_PACKAGE_PkgConfig=ON -Dredrpc_DIR="$libraries/cmake/redrpc" \
        -DCMAKE_FIND_ROOT_PATH="$SCRATCH/clean" -DCMAKE_FIND_ROOT_PATH_MODE_LIBRARY=ONLY "$@"
}
mkdir -p clean/usr/lib
expect 1 '*redrpc::redrpc_static needs libsodium*' on_clean_machine -B bare
expect 1 '*Reason given*redrpc_static needs libsodium*' on_clean_machine -B bare \
    -DREDRPC_COMPONENTS=redrpc_static
ldd root/usr/bin/redrpcd | awk '$3 ~ "^/" { print $3 }' | xargs ln -s -t clean/usr/lib
quietly on_clean_machine -B bare
quietly cmake --build bare

start_daemon root/usr/bin/redrpcd --config root/etc/redrpc/redrpcd.conf --module demo --module greet
for caller in ./from-c ./from-c++ ./from-archives found/caller {found,bare}/static_caller; do
    expect 0 5 "$caller" "$REDRPC_SERVER"
done
expect 0 'listening on *' found/embedder
expect 0 'listening on *' found/static_embedder
expect 0 'listening on *' bare/static_embedder
expect 0 $'in/server\nin/worker' found/both
expect 0 $'in/server\nin/worker' found/static_both
expect 0 '"hello"' root/usr/bin/redrpc call greet/hello

# A second install leaves the operator's settings alone.
quietly cmake --install "$BUILD_DIR" --prefix "$SCRATCH/prefix"
echo 'max-calls = 7' >prefix/etc/redrpc/redrpcd.conf
quietly cmake --install "$BUILD_DIR" --prefix "$SCRATCH/prefix"
expect 0 '*max-calls = 7*' prefix/bin/redrpcd --config prefix/etc/redrpc/redrpcd.conf --check
