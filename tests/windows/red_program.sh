#!/usr/bin/env bash
# red_program.sh PROGRAM.exe [ARG]...: runs a Red program for Windows as the suites run one for Linux.
# It gets the terminal that Red's console insists on and paths with a drive, and its lines lose their CR.
words=("$1")
for word in "${@:2}"; do
    case $word in
    /*.red) words+=("Z:$word") ;;
    /*) words+=("/Z$word") ;;
    *) words+=("$word") ;;
    esac
done
SHELL=$BASH exec script --quiet --return --command \
    "set -o pipefail; wine ${words[*]@Q} 2>&4 | stdbuf -o0 tr -d '\\r' >&3" /dev/null \
    3>&1 4>&2 >/dev/null </dev/null
