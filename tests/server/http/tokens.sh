#!/usr/bin/env bash
# Where a token is taken. The suite has a network of its own, with an address that is no loopback.
if [[ ${1-} != inside ]] && unshare --net --map-root-user true 2>/dev/null; then
    exec unshare --net --map-root-user "$0" inside
fi
# shellcheck source=tests/support/shell.sh
. "$SOURCE_DIR/tests/support/shell.sh"

PATH=$BUILD_DIR/bin:$PATH:/usr/sbin:/sbin
[[ ${1-} == inside ]] || skip "unshare may not make namespaces here"
for program in ip curl openssl; do
    command -v $program >/dev/null || skip "$program is not installed"
done
far=192.0.2.1
ip link set lo up
ip address add $far/32 dev lo

cd "$SCRATCH"
quietly redrpc keygen web
quietly openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=far \
    -addext subjectAltName=IP:$far -keyout tls.pem -out tls.pem

serve() {
    redrpcd --keys web.key --module demo "$@" 2>>log &
}

add() {
    curl --silent --noproxy '*' --cacert tls.pem --write-out '%{http_code}' --data '[2, 3]' \
        --header 'Content-Type: application/json' \
        --header "Authorization: Bearer $(redrpc --key web.key token)" "${@:2}" "$1/call/math/add"
}

serve --listen 0.0.0.0:7001 --listen unix:socket
serve --listen 0.0.0.0:7002 --tls-proxy
await add http://127.0.0.1:7001
await add http://localhost --unix-socket socket
await add http://127.0.0.1:7002

expect 0 $'5\n200' add http://127.0.0.1:7001
expect 0 $'5\n200' add http://localhost --unix-socket socket
expect 0 '*only over TLS*tls-proxy*403' add http://$far:7001
expect 0 '*only over TLS*403' add http://$far:7001 --header 'Host: localhost' \
    --header 'X-Forwarded-For: 127.0.0.1' --header 'X-Forwarded-Proto: https'
expect 0 $'5\n200' add http://$far:7002

[[ $(redrpcd --help) == *--tls-cert* ]] || skip "the rest needs TLS, which this build lacks"
serve --listen tls://0.0.0.0:7003 --tls-cert tls.pem
await add https://$far:7003
expect 0 $'5\n200' add https://$far:7003
