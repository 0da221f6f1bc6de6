#!/usr/bin/env bash
# The product compiles for macOS. Nothing is linked or run.
# shellcheck source=tests/matrix/compile.bash
. "$SOURCE_DIR/tests/matrix/compile.bash"

compile_for aarch64-macos -DREDRPC_SYSTEMD=OFF -DREDRPC_PLATFORM=posix
