#!/usr/bin/env bash
# ./run and ./run test on a clean Debian 12, as root.
# shellcheck source=tests/matrix/clean_system.bash
. "$SOURCE_DIR/tests/matrix/clean_system.bash"

new_system bookworm apt
run_and_test root
