#!/usr/bin/env bash
# demo.sh BUILD_FOLDER: starts a daemon on a free port, makes calls, shows them, and stops it.
set -euo pipefail

corpus=$(dirname "$0")/../../tests/data
PATH=$(cd "$1/bin" && pwd):$PATH
scratch=$(mktemp -d)
unset "${!REDRPC@}"

stop() {
    local pid
    for pid in $(jobs -p | sort -rn); do
        kill "$pid" 2>/dev/null || true
        wait "$pid" || true
    done
    rm -rf "$scratch"
}
trap stop EXIT

heading() {
    printf '\n# %s\n' "$*"
}

# Prints a command as one would type it.
prompt() {
    local word
    printf '$'
    for word; do
        if [[ $word =~ ^[-a-zA-Z0-9_./:]+$ ]]; then printf ' %s' "$word"; else printf " '%s'" "$word"; fi
    done
    echo
}

show() {
    prompt "$@"
    "$@" 2>&1
}

# Tries a command for up to 30 seconds.
await() {
    local try
    for ((try = 0; try < 600; try++)); do
        "$@" &>/dev/null && return
        sleep 0.05
    done
    cat "$scratch/log" >&2
    return 1
}

bytes_from_hex() {
    local at
    for ((at = 0; at < ${#1}; at += 2)); do printf '%b' "\\x${1:at:2}"; done
}

# replay FILE CASE: sends one payload of the corpus as a frame, and prints both messages.
replay() {
    local hex size
    hex=$(awk -F '\t' -v name="$2" '$1 == name { print $2 }' "$corpus/$1")
    exec 3<>"/dev/tcp/${REDRPC_SERVER%:*}/${REDRPC_SERVER##*:}"
    bytes_from_hex "$(printf %08x $((${#hex} / 2)))$hex" >&3
    size=$((16#$(dd bs=1 count=4 status=none <&3 | od -An -tx1 | tr -d ' ')))
    printf '%4d bytes out: ' $((${#hex} / 2))
    bytes_from_hex "$hex" | redbin print -
    printf '%4d bytes in:  ' "$size"
    dd bs=1 count="$size" status=none <&3 | redbin print -
    exec 3<&-
}

heading "Start the daemon, with the demo module"
prompt redrpcd --listen 127.0.0.1:0 --module demo
redrpcd --listen 127.0.0.1:0 --module demo 2>"$scratch/log" &
await grep 'listening on' "$scratch/log"
REDRPC_SERVER=$(sed -n 's/^listening on //p' "$scratch/log")
export REDRPC_SERVER
echo "listening on $REDRPC_SERVER"

heading "Send it the bytes that Red 0.6.6 wrote for three calls"
replay red-0.6.6.tsv call-add
replay red-0.6.6.tsv call-echo
replay red-0.6.6.tsv call-missing
heading "A newer Red writes a compact form, and is answered in it"
replay red-2026-compact.tsv call-add

heading "Call it from the shell: arguments and results are Red values"
show redrpc call math/add 2 3
show redrpc call rpc/echo '#[size: 640x480 load: 75% due: 1-Feb-2030]' '[a/b %file.txt]'
show redrpc call demo/count 3
show redrpc call math/add 2 '"three"' || (($? == 1))

heading "Any program can serve a method"
prompt redrpc serve text/shout -- tr a-z A-Z
redrpc serve text/shout -- tr a-z A-Z 2>>"$scratch/log" &
await redrpc help text/shout
show redrpc call text/shout '"hello"'
show redrpc list

heading "Done. './run serve' keeps a daemon running; the programs are in build/bin."
