#!/usr/bin/env bash
# The shell completion of the three programs.
# shellcheck source=tests/support/shell.sh
. "$SOURCE_DIR/tests/support/shell.sh"

PATH=$BUILD_DIR/bin:$PATH
# shellcheck source=/dev/null
for script in server/daemon/redrpcd client/cli/redrpc codec/cli/redbin; do
    . "$SOURCE_DIR/$script.bash"
done

# What bash would offer for the last of these words.
offers() {
    set +eu
    COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)) COMP_LINE=$*
    COMP_POINT=${#COMP_LINE}
    "_$1" "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
    echo "${COMPREPLY[*]}"
}

expect 0 --max-frame offers redrpcd --max-f
expect 0 warning offers redrpcd --log-level w
expect 0 'check convert' offers redbin c
expect 0 compact offers redbin convert --to co
expect 0 '--to --to-dialect' offers redbin convert --t
expect 0 --quiet offers redbin check --q
expect 0 keygen offers redrpc --json k
expect 0 --watch offers redrpc stats --wat

start_daemon redrpcd --module demo
address=$REDRPC_SERVER
unset REDRPC_SERVER
expect 0 math/add offers redrpc --server "$address" call ma
