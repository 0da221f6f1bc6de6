#!/usr/bin/env bash
# Port 0, for a name with two addresses, on a network of its own where few ports are free on both.
# shellcheck source=tests/support/shell.sh
. "$SOURCE_DIR/tests/support/shell.sh"

isolate=(unshare --map-root-user --mount --net)
if (($# == 0)); then
    "${isolate[@]}" bash -c 'ip link set lo up && mount --bind /dev/null /etc/hosts &&
        test -w /proc/sys/net/ipv4/ip_local_port_range' 2>/dev/null ||
        skip "this needs iproute2, and a network and a hosts file of its own"
    "${isolate[@]}" bash "$0" inside
    exit
fi

ip link set lo up
printf '127.0.0.%d twice\n' 1 2 >"$SCRATCH/hosts"
printf '127.1.%d.1 many\n' {0..255} >>"$SCRATCH/hosts"
echo '127.2.0.1 many' >>"$SCRATCH/hosts"
mount --bind "$SCRATCH/hosts" /etc/hosts
export RESOLV_MULTI=on
redrpcd=$BUILD_DIR/bin/redrpcd

# Linux picks from the lower half of its range. Half of those ports are then taken on one address.
start_daemon "$redrpcd" --listen=127.0.0.2:400{00..07}
echo 40000 40031 >/proc/sys/net/ipv4/ip_local_port_range

for try in {1..20}; do
    log=$SCRATCH/log-$try
    "$redrpcd" --listen twice:0 2>"$log" &
    await grep -e 'listening on 127.0.0.2' -e 'cannot' "$log"
    port=$(sed -n 's/^listening on 127.0.0.1://p' "$log")
    expect 0 "*127.0.0.1:$port*127.0.0.2:$port*" sort "$log"
    kill $!
    wait $!
done
expect 2 '*cannot listen on twice:40000: Address already in use' "$redrpcd" --listen twice:40000
expect 2 '*many:41000: it names more than 256 addresses' "$redrpcd" --listen many:41000
