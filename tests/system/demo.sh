#!/usr/bin/env bash
# What ./run shows.
# shellcheck source=tests/support/shell.sh
. "$SOURCE_DIR/tests/support/shell.sh"

expect 0 '*\[call 2 math/add \[2 3\]\]*\[reply 2 5\]*no-method*\[reply 2 5\]*bad-args*"HELLO"*Done*' \
    "$SOURCE_DIR/server/daemon/demo.sh" "$BUILD_DIR"
