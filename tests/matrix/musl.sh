#!/usr/bin/env bash
# The product compiles against musl. Nothing is linked or run.
# shellcheck source=tests/matrix/compile.bash
. "$SOURCE_DIR/tests/matrix/compile.bash"

compile_for x86_64-linux-musl -DREDRPC_SYSTEMD=OFF
