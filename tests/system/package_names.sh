#!/usr/bin/env bash
# Where there is no apt-get, ./run names the packages as that system's manager does.
# shellcheck source=tests/support/shell.sh
. "$SOURCE_DIR/tests/support/shell.sh"

# setup_with MANAGER: on a PATH that has only it, and what the script itself runs.
setup_with() {
    mkdir "$SCRATCH/$1"
    ln -s "$(command -v bash)" "$(command -v awk)" "$(command -v dirname)" \
        "$(command -v getconf)" "$SCRATCH/$1"
    ln -s /bin/false "$SCRATCH/$1/$1"
    PATH=$SCRATCH/$1 "$SOURCE_DIR/run" setup
}

expect 0 '*dnf install gcc * libuv-devel * llhttp-devel' setup_with dnf
expect 0 '*apk add gcc musl-dev * libuv-dev * llhttp-dev' setup_with apk
expect 0 '*pacman -S gcc cmake * libuv * llhttp' setup_with pacman
expect 0 '*brew install cmake * libuv * llhttp' setup_with brew
expect 0 '*equivalents of these Debian packages: * libuv1-dev *' setup_with another

lists=$(bash -c '. "$1/run"; echo "${BUILD_PACKAGES[@]}" "${TEST_PACKAGES[@]}"' - "$SOURCE_DIR")
for package in $lists; do
    grep -q "^$package " "$SOURCE_DIR/.cmake/packages.txt" ||
        fail ".cmake/packages.txt has no row for $package"
done
