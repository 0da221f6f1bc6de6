#!/bin/sh
# gather.sh ROOT: copies the installed programs, and each library that they load, into a new root.
set -eu
root=$1

mkdir -p "$root/usr/lib" "$root/usr/lib64" "$root/etc"
ln -s usr/lib usr/lib64 "$root"
echo 'redrpc:x:65532:65532::/:/nonexistent' >"$root/etc/passwd"
echo 'redrpc:x:65532:' >"$root/etc/group"

set -- /usr/local/bin/redrpcd /usr/local/bin/redrpc /usr/local/bin/redbin /usr/local/lib/redrpc/*.so
{
    printf '%s\n' "$@" /usr/local/share/redrpc/redrpc.red /usr/local/share/doc/redrpc/copyright*
    ldd "$@" | awk '/\(0x/ && $(NF - 1) ~ "^/" { print $(NF - 1) }'
} | sort -u | while read -r file; do
    mkdir -p "$root$(dirname "$file")"
    cp --dereference "$file" "$root$file"
done
