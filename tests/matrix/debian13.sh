#!/usr/bin/env bash
# ./run and ./run test on a clean Debian 13, as a user with sudo; then its package installs there.
# shellcheck source=tests/matrix/clean_system.bash
. "$SOURCE_DIR/tests/matrix/clean_system.bash"

new_system trixie sudo
run_and_test user
inside --chdir /src/build sh -c 'cpack && apt-get install -y ./redrpc_*.deb && redrpcd --version'
