#!/usr/bin/env bash
# A project that takes redrpc from a git URL, built without any optional part.
# shellcheck source=tests/support/shell.sh
. "$SOURCE_DIR/tests/support/shell.sh"

command -v git >/dev/null || skip "git is not installed"
cd "$SCRATCH"
unset "${!GIT_@}"

# A repository of the files as they are now, committed or not.
mkdir origin
cp -r "$SOURCE_DIR"/{.cmake,CMakeLists.txt,client,codec,proto,server} origin
quietly git -C origin init --initial-branch main
quietly git -C origin add .
quietly git -C origin -c user.name=test -c user.email=test@localhost -c commit.gpgsign=false \
    commit --message Snapshot

cp -r "$SOURCE_DIR/tests/system/consumer" .
quietly cmake -S consumer -B build -DREDRPC_URL="file://$SCRATCH/origin" -DREDRPC_SYSTEMD=OFF \
    -DREDRPC_HTTP=OFF -DREDRPC_JSON=OFF -DREDRPC_NATS=OFF
quietly cmake --build build --parallel 2

start_daemon build/_deps/redrpc-build/bin/redrpcd --module demo
expect 0 5 build/caller "$REDRPC_SERVER"
expect 0 5 build/static_caller "$REDRPC_SERVER"
expect 0 'listening on *' build/embedder
expect 0 'listening on *' build/static_embedder
