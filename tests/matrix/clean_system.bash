# shellcheck shell=bash
# A clean Debian in a container, with a copy of this checkout in /src.
# shellcheck source=tests/support/containers.sh
. "$SOURCE_DIR/tests/support/containers.sh"

# new_system RELEASE PACKAGE...: sets GUEST to its root.
new_system() {
    command -v systemd-nspawn >/dev/null || skip "systemd-nspawn (systemd-container) is not installed"
    debian_tree "$@"
    GUEST=$(mktemp -d -p "$SCRATCH")
    cp -a "$TREE/." "$GUEST"
}

# inside [NSPAWN OPTION]... COMMAND...
inside() {
    SYSTEMD_LOG_LEVEL=crit systemd-nspawn --quiet --directory "$GUEST" --register=no \
        --machine "redrpc-matrix-$$" --keep-unit --console=pipe --as-pid2 "$@"
}

# run_and_test USER [NSPAWN OPTION]...: the README's two commands.
run_and_test() {
    mkdir "$GUEST/src"
    git -C "$SOURCE_DIR" ls-files -z --cached --others --exclude-standard |
        tar -C "$SOURCE_DIR" --null --files-from - --ignore-failed-read -c | tar -C "$GUEST/src" -x
    if [[ $1 != root ]]; then
        inside useradd --create-home "$1"
        echo "$1 ALL=(ALL) NOPASSWD: ALL" >"$GUEST/etc/sudoers.d/$1"
    fi
    inside chown -R "$1" /src
    inside --user "$1" --chdir /src "${@:2}" sh -c './run && ./run test'
    expect 1 '' inside sh -c 'test -e /usr/bin/node'
}
