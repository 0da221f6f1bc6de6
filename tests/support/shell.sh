# shellcheck shell=bash
# What every suite written in shell needs. CMake passes SOURCE_DIR and BUILD_DIR.
set -euo pipefail
: "${SOURCE_DIR:?}" "${BUILD_DIR:?}"
unset "${!REDRPCD_@}" REDRPC_SERVER REDRPC_KEY REDRPC_KEY_NAME

SCRATCH=$(mktemp -d)
cleanups=()

# at_exit FUNCTION: runs it when the suite ends, latest first.
at_exit() {
    cleanups=("$1" "${cleanups[@]}")
}

finish() {
    local status=$? cleanup pid
    for cleanup in "${cleanups[@]}"; do "$cleanup" || true; done
    for pid in $(jobs -p); do kill "$pid" 2>/dev/null || true; done
    wait
    rm -rf "$SCRATCH"
    exit "$status"
}
trap finish EXIT
trap 'exit 1' INT TERM

skip() {
    echo "SKIPPED: $*"
    exit 77
}

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

# Runs a command, and shows its output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || fail "$*"$'\n'"$output"
}

# expect STATUS PATTERN COMMAND...: the pattern is for all that the command prints.
expect() {
    local output status=0
    output=$("${@:3}" 2>&1) || status=$?
    # shellcheck disable=SC2053 # it is a pattern
    [[ $status == "$1" && $output == $2 ]] ||
        fail "${*:3}"$'\n'"expected $1: $2"$'\n'"got $status: $output"
    echo "ok: ${*:3}"
}

# Tries a command until it succeeds, for up to a minute.
await() {
    local deadline=$((SECONDS + 60))
    until "$@" &>/dev/null; do
        ((SECONDS < deadline)) || fail "waited in vain for: $*"
        sleep 0.05
    done
}

# start_daemon REDRPCD [OPTION]...: on a free port, which REDRPC_SERVER then names.
start_daemon() {
    local log
    log=$(mktemp -p "$SCRATCH")
    "$@" --listen 127.0.0.1:0 2>"$log" &
    await grep 'listening on' "$log"
    REDRPC_SERVER=$(sed -n 's/^listening on //p' "$log")
    export REDRPC_SERVER
}

# Makes the Debian package of this build, and sets PACKAGE to its path.
make_package() {
    command -v dpkg-shlibdeps >/dev/null || skip "making the package needs dpkg-dev"
    quietly cpack --config "$BUILD_DIR/CPackConfig.cmake" -B "$SCRATCH/package"
    # shellcheck disable=SC2034 # for the caller
    PACKAGE=$(echo "$SCRATCH"/package/*.deb)
}
