#!/bin/sh
# gather.sh ROOT LIBRARIES: copies the installed programs, and all that they load, into a new root.
# The shared libraries of redrpc, which those programs do not need, go into a second one.
set -eu
root=$1 libraries=$2
certificates=/etc/ssl/certs/ca-certificates.crt

mkdir -p "$libraries/usr/local/lib" "$root/usr/lib/ssl"
cp -a /usr/local/lib/libred*.so.* "$libraries/usr/local/lib"
ln -s $certificates "$root/usr/lib/ssl/cert.pem" # where OpenSSL looks

mkdir -p "$root/usr/lib" "$root/usr/lib64" "$root/etc"
ln -s usr/lib usr/lib64 "$root"
echo 'redrpc:x:65532:65532::/:/nonexistent' >"$root/etc/passwd"
echo 'redrpc:x:65532:' >"$root/etc/group"

set -- /usr/local/bin/redrpcd /usr/local/bin/redrpc /usr/local/bin/redbin /usr/local/lib/redrpc/*.so \
    "$(pkg-config --variable=libdir libpq)/libpq.so.5" # which only a store in PostgreSQL loads
{
    printf '%s\n' "$@" $certificates /usr/local/share/redrpc/redrpc.red /usr/local/share/doc/redrpc/copyright*
    ldd "$@" | awk '/\(0x/ && $(NF - 1) ~ "^/" { print $(NF - 1) }'
} | sort -u | while read -r file; do
    mkdir -p "$root$(dirname "$file")"
    cp --dereference "$file" "$root$file"
done
