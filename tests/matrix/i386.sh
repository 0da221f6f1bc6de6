#!/usr/bin/env bash
# ./run and ./run test on a clean Debian 12 for 32-bit x86.
# shellcheck source=tests/matrix/clean_system.bash
. "$SOURCE_DIR/tests/matrix/clean_system.bash"

[[ $(uname -m) == x86_64 ]] || skip "this is no x86-64 machine"
DEBIAN_ARCHITECTURE=i386 new_system bookworm apt
run_and_test root --personality x86
