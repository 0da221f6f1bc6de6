#!/bin/sh
# Compiles player.red into a folder with each Red compiler that is named, unless that is up to date.
# REDC and REDC_PEER are commands that take "-r -o OUT FILE", as Red's redc does.
set -eu

here=$(cd "$(dirname "$0")" && pwd)
folder=${1:?usage: compile.sh FOLDER}

parts=$(sed -n 's/^#include %//p' "$here/player.red")

compile() {
    program=$folder/player-$1
    if [ -z "$2" ]; then
        echo "$1 is not set, so nothing is compiled with it"
        return
    fi
    # shellcheck disable=SC2086 # a list of names
    stamp="$2 $(cd "$here" && cat player.red $parts | cksum)"
    if [ -x "$program" ] && [ "$stamp" = "$(cat "$program.stamp" 2>/dev/null)" ]; then
        return
    fi
    rm -f "$program" "$program.stamp"
    "$2" -r -o "$program" "$here/player.red"
    [ -x "$program" ]
    echo "$stamp" >"$program.stamp"
}

mkdir -p "$folder"
compile REDC "${REDC:-}"
compile REDC_PEER "${REDC_PEER:-}"
