#!/usr/bin/env bash
# Makes the certificates of the TLS suites in a folder: NAME.pem, with its key in NAME.key.
set -euo pipefail
mkdir -p "$1"
cd "$1"

request() {
    openssl req -new -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj "/CN=$1" \
        -keyout "$1.key" "${@:2}" 2>/dev/null
}

# issue NAME AUTHORITY DAYS EXTENSION
issue() {
    request "$1" | openssl x509 -req -CA "$2.pem" -CAkey "$2.key" -set_serial "$RANDOM" -days "$3" \
        -extfile <(echo "$4") -out "$1.pem" 2>/dev/null
}

here=subjectAltName=DNS:localhost,IP:127.0.0.1
request ca -x509 -days 2 -out ca.pem
request other-ca -x509 -days 2 -out other-ca.pem
issue middle ca 2 basicConstraints=CA:true
issue good middle 2 $here
cat middle.pem >>good.pem
issue renewed other-ca 2 $here
issue expired ca 0 $here
issue misnamed ca 2 subjectAltName=DNS:elsewhere.invalid
issue client ca 2 extendedKeyUsage=clientAuth
issue stranger other-ca 2 extendedKeyUsage=clientAuth
openssl pkey -in good.key -aes128 -passout pass:secret -out locked.key
