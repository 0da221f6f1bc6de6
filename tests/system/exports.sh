#!/usr/bin/env bash
# Pins what the libraries offer to a linker. A line of exports/ may be added, never removed.
# shellcheck source=tests/support/shell.sh
. "$SOURCE_DIR/tests/support/shell.sh"

export LC_ALL=C
pinned=$SOURCE_DIR/tests/system/exports

defined() {
    nm --defined-only --extern-only "$@" | awk 'NF == 3 { print $3 }' | sort -u
}

for library in "$BUILD_DIR"/lib/lib*.so; do
    name=$(basename "$library" .so)
    defined --dynamic "$library" >"$SCRATCH/$name"
    [[ ${1-} != --update ]] || cp "$SCRATCH/$name" "$pinned/$name.txt"
    diff -u "$pinned/$name.txt" "$SCRATCH/$name" ||
        fail "$name exports other names. If that is meant: SOURCE_DIR=. BUILD_DIR=build $0 --update"
    expect 0 "*soname: \[$name.so.0\]*" readelf --dynamic "$library"

    # Linked statically, even its private names share a program with the user's.
    defined "$BUILD_DIR/lib/$name.a" >"$SCRATCH/static"
    expect 1 '' grep -vE '^(redbin_|redrpc_|__)' "$SCRATCH/static"
done

# A module may use every public function of the codec and of the server.
defined --dynamic "$BUILD_DIR/bin/redrpcd" >"$SCRATCH/redrpcd"
expect 0 '' comm -13 "$SCRATCH/redrpcd" <(sort -u "$SCRATCH"/lib{redbin,redrpc-server})

# A program may link both archives, so a name that both define must come from the same source.
by_member() {
    nm --defined-only --extern-only --print-file-name "$BUILD_DIR/lib/$1.a" |
        awk -F '[: ]' '$NF !~ /^__/ { print $NF, $(NF - 3) }' | sort -u
}
# shellcheck disable=SC2016 # an awk program
expect 0 '' awk '$2 != $3' <(join <(by_member libredrpc) <(by_member libredrpc-server))
