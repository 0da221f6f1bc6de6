#!/usr/bin/env bash
# Taking the libraries from their source: into another project, and without the server.
# shellcheck source=tests/support/shell.sh
. "$SOURCE_DIR/tests/support/shell.sh"

command -v git >/dev/null || skip "git is not installed"
cd "$SCRATCH"
unset "${!GIT_@}"
start_daemon "$BUILD_DIR/bin/redrpcd" --module demo

# A repository of the files as they are now, committed or not.
mkdir origin
cp -r "$SOURCE_DIR"/{.cmake,CMakeLists.txt,LICENSE,client,codec,proto,server} origin
quietly git -C origin init --initial-branch main
quietly git -C origin add .
quietly git -C origin -c user.name=test -c user.email=test@localhost -c commit.gpgsign=false \
    commit --message Snapshot
cp -r "$SOURCE_DIR/tests/system/consumer" .

# only_with MODULE...: from now on, pkg-config knows no others.
only_with() {
    local module
    mkdir -p modules
    for module; do
        cp "$(env -u PKG_CONFIG_LIBDIR pkg-config --variable=pcfiledir "$module")/$module.pc" modules
    done
    export PKG_CONFIG_LIBDIR=$SCRATCH/modules
}

# With libsodium alone, a project gets the client, and builds no more than it links.
only_with libsodium
expect 0 '*libuv was not found, so REDRPC_SERVER is OFF*' \
    cmake -S consumer -B build -DREDRPC_URL="file://$SCRATCH/origin"
quietly cmake --build build --parallel 2
expect 0 5 build/caller "$REDRPC_SERVER"
expect 0 5 build/static_caller "$REDRPC_SERVER"
expect 0 '' find build -name '*.o' \( -path '*/cli/*' -o -path '*/server/*' \)
expect 1 '' grep -rlE --include '*.o.d' '/(uv|llhttp|nats)\.h' build

# With libuv too it gets a server, without any optional part.
only_with libuv
quietly cmake build -DREDRPC_HTTP=OFF
quietly cmake --build build --parallel 2
expect 0 'listening on *' build/embedder
expect 0 'listening on *' build/static_embedder
expect 0 $'in/server\nin/worker' build/both
expect 0 $'in/server\nin/worker' build/static_both
expect 0 '' find build -name redrpcd -type f
quietly cmake --build build --parallel 2 --target redrpcd demo_module
redrpcd=build/_deps/redrpc-build/bin/redrpcd
quietly $redrpcd --module demo --listen 127.0.0.1:0 --check
expect 2 '*built without NATS*' $redrpcd --nats=127.0.0.1
expect 1 '*built without NATS*' env REDRPCD_NATS_PREFIX=a $redrpcd --check
expect 1 '*built without NATS*' $redrpcd --check --config <(echo 'nats = 127.0.0.1')

# On its own it stops for what is missing, and can be told to do without the server.
rm modules/libuv.pc
expect 1 '*libuv was not found*-DREDRPC_SERVER=OFF*' cmake -S origin -B alone
quietly cmake -S origin -B alone -DREDRPC_SERVER=OFF -DCMAKE_BUILD_TYPE=None
quietly cmake --build alone --parallel 2
quietly cmake --install alone --prefix "$SCRATCH/prefix"
expect 0 5 prefix/bin/redrpc call math/add 2 3
expect 0 '' find prefix -name '*redrpcd*' -o -name 'libredrpc-server*'
quietly cmake -S consumer -B found -DCMAKE_PREFIX_PATH="$SCRATCH/prefix"
quietly cmake --build found
expect 0 5 found/static_caller "$REDRPC_SERVER"
