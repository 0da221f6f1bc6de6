#!/bin/sh
# Writes redrpc.red, the one file that users get: src/main.red with each #include filled in.
# With --check it writes nothing, and fails if that file is out of date.
set -eu
cd "$(dirname "$0")"

# A source's first line is its header, whose title becomes a heading.
assemble() {
    awk '
        !/^\t*#include %/ { print; next }
        {
            indent = substr($0, 1, index($0, "#") - 1)
            source = "src/" substr($2, 2)
            if ((getline line <source) <= 0 || split(line, header, "\"") != 3) {
                print source " is missing, or does not start with a one-line header" >"/dev/stderr"
                exit 1
            }
            print "\n" indent ";=== " substr($2, 2) ": " header[2] " ==="
            while ((getline line <source) > 0)
                print (line == "" ? "" : indent line)
            close(source)
        }
    ' src/main.red
}

text=$(assemble)
case ${1:-} in
"") printf '%s\n' "$text" >redrpc.red ;;
--check)
    if ! printf '%s\n' "$text" | cmp -s - redrpc.red; then
        echo "client/red/redrpc.red is out of date: edit client/red/src, then run client/red/assemble.sh" >&2
        exit 1
    fi
    ;;
*)
    echo "usage: assemble.sh [--check]" >&2
    exit 2
    ;;
esac
