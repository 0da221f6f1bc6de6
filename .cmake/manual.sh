#!/bin/sh
# manual.sh PROGRAM TEMPLATE PAGE: makes a compressed manual page that cannot drift from --help.
# In the template, the line @OPTIONS@ stands for the program's options, and @COMMANDS@ for the
# help of each of its commands.
set -eu
program=$1 template=$2 page=$3

escape() {
    sed -e 's/\\/\\e/g' -e 's/-/\\-/g' -e "s/'/\\\\(aq/g" -e 's/^\./\\\&./'
}

# A line such as "  --name VALUE   what it does" becomes a tagged paragraph.
# shellcheck disable=SC2016 # an awk program
tag_option='
    /^  \\-/ {
        match($0, /^  (\\-., )?[-\\a-z0-9]+( [A-Z:|]+)? +/)
        tag = substr($0, 3, RLENGTH - 2)
        sub(/ +$/, "", tag)
        print ".TP\n.B " tag "\n\\&" substr($0, RLENGTH + 1)
        next
    }'

options() {
    "$program" --help | escape | awk "$tag_option"
}

command_help() {
    "$program" "$1" --help | sed '/^Options of every command:/,$d' | escape | awk "$tag_option"'
        sub(/^Usage: /, "") { print ".SS " $0; next }
        /^Options:/ { next }
        /^Examples:/ { print ".PP\nExamples:\n.EX"; example = 1; next }
        /^$/ { if (example) print ".EE"; example = 0; paragraph = 1; next }
        /^  / && !example { print ".br" }
        { if (paragraph && !example) print ".PP"; paragraph = 0; print }
        END { if (example) print ".EE" }'
}

commands() {
    "$program" --help | awk '/^$/ { listed = 0 } listed { print $1 } /^Commands:/ { listed = 1 }' |
        while read -r name; do command_help "$name"; done
}

version=$("$program" --version)
mkdir -p "$(dirname "$page")"
while IFS= read -r line; do
    case $line in
    @OPTIONS@) options ;;
    @COMMANDS@) commands ;;
    .TH*) printf '%s "%s"\n' "$line" "$version" ;;
    *) printf '%s\n' "$line" ;;
    esac
done <"$template" | gzip -9n >"$page"
