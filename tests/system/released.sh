#!/usr/bin/env bash
# The last release's examples and module, compiled with its headers, on today's libraries and daemon.
# If REDRPC_RELEASE is the prefix of an installed release, they are also linked against that.
release=78deb2e linked_against=${REDRPC_RELEASE:-$BUILD_DIR}/lib
# shellcheck source=tests/support/shell.sh
. "$SOURCE_DIR/tests/support/shell.sh"

cd "$SCRATCH"
git -C "$SOURCE_DIR" archive $release {codec,proto,client,server}/include {client,server}/examples \
    server/modules >old.tar 2>/dev/null || skip "the history of this checkout lacks the release"
tar -xf old.tar

old_cc() {
    quietly cc -I{codec,proto,client,server}/include -L"$linked_against" \
        -Wl,-rpath-link,"$linked_against" "$@"
}
old_cc client/examples/caller.c -o caller -lredrpc -lredbin
old_cc client/examples/worker.c -o worker -lredrpc -lredbin
old_cc server/examples/embed.c -o embed -lredrpc-server -lredbin
old_cc -shared -fPIC server/examples/greeter.c -o greeter.so
old_cc -shared -fPIC server/modules/demo.c -o demo.so -lsodium
old_cc "$SOURCE_DIR/tests/system/consumer/both.c" -o client-first -pthread -lredrpc{,-server} -lredbin
old_cc "$SOURCE_DIR/tests/system/consumer/both.c" -o server-first -pthread -lredrpc{-server,} -lredbin

export LD_LIBRARY_PATH=$BUILD_DIR/lib LD_BIND_NOW=1 PATH=$BUILD_DIR/bin:$PATH
expect 0 $'in/server\nin/worker' ./client-first
expect 0 $'in/server\nin/worker' ./server-first

start_daemon redrpcd --module ./demo.so --module ./greeter.so
expect 0 5 redrpc call math/add 2 3
expect 0 $'1\n2*' redrpc call demo/count 2
expect 0 '*world*' redrpc call greeter/hello '"world"'
./worker "$REDRPC_SERVER" 2>worker.log &
await grep serving worker.log
expect 0 'area 10*square 9' ./caller "$REDRPC_SERVER"

# A module of a later version is refused, also where it calls what this daemon lacks.
cat >later.c <<'END'
const unsigned redrpc_module_version = 99;
int CALLED(void);
int redrpc_module_init(void) { return CALLED(); }
END
for called in getpid redrpc_from_the_future; do
    quietly cc -shared -fPIC -DCALLED=$called later.c -o later.so
    expect 1 '*later.so: it was built for module version 99, and this server takes 1 to *' \
        env -u LD_BIND_NOW redrpcd --check --module ./later.so
done
expect 0 '*redrpc_module_version*' nm --dynamic --defined-only "$BUILD_DIR/lib/redrpc/demo.so"

./embed 127.0.0.1:0 2>embed.log &
await grep 'listening on' embed.log
expect 0 2 redrpc --server "$(sed -n 's/^listening on //p' embed.log)" call counter/add 2
