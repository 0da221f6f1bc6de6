#!/usr/bin/env bash
# Inside systemd.sh's container: from the package to a service, as docs/guides/operating.md tells it.
# shellcheck source=tests/support/shell.sh
. "/shell.sh"

keys=/etc/credstore/redrpcd.keys
cd "$SCRATCH"

show_journal() {
    journalctl --unit redrpcd --unit 'redrpc-pool@*' --lines 40 --no-pager
}
at_exit show_journal

property() {
    systemctl show --value --property "$1" redrpcd.service
}

logged() {
    journalctl --unit redrpcd --priority "$1..$1" --output cat | grep -- "$2"
}

is_refused() {
    ! redrpc --key "$1" ping
}

status_shows() {
    property StatusText | grep -- "$1"
}

# Until the file "enough" exists: one new connection for each call.
call_on() {
    local calls=0
    while [[ ! -e enough ]] && ((calls++ < 20000)); do
        redrpc call demo/sleep 20 >>answers 2>>failures || echo "exit status $?" >>failures
    done
}

# Two commands, and the first call starts it.
quietly dpkg --install /redrpc.deb
quietly systemctl enable --now redrpcd.socket
expect 0 inactive property ActiveState
expect 0 pong redrpc ping
quietly systemctl start redrpcd # only waits until it is up
expect 0 '*Overall exposure level*' systemd-analyze security --threshold=20 redrpcd.service
expect 0 '*Uid:?6[1-5]???*CapEff:?0000000000000000*NoNewPrivs:?1*Seccomp:?2*' \
    cat "/proc/$(property MainPID)/status"
await status_shows 'Serving; connections'
quietly systemctl reload redrpcd

# The store is on, and outlives the service.
expect 0 1 redrpc call rpc/store/put kept 42
quietly systemctl restart redrpcd
expect 0 '*value: 42*' redrpc call rpc/store/get kept
quietly test -s /var/lib/redrpcd/store.db
systemctl reset-failed redrpcd.service

# Keys, as a credential.
install -d -m 700 /etc/credstore
quietly redrpc keygen old --out $keys
cp $keys old.key
expect 1 '*' systemctl reload redrpcd
printf 'module = demo\nlisten = 127.0.0.1:1\n' >>/etc/redrpc/redrpcd.conf
quietly systemctl restart redrpcd
expect 0 5 redrpc --key old.key call math/add 2 3
expect 2 '*key*' redrpc ping
await logged warning ListenStream

# Reloads and restarts under load lose no call.
export REDRPC_KEY=old.key
quietly redrpc keygen new
callers=()
for _ in 1 2 3 4; do
    call_on &
    callers+=($!)
done
await test -s answers
pid=$(property MainPID)
cat new.key >>$keys
quietly systemctl reload redrpcd
await redrpc --key new.key ping
expect 0 "$pid" property MainPID
for _ in 1 2 3; do
    systemctl reset-failed redrpcd.service # which also clears the count of starts
    quietly systemctl restart redrpcd
    : >answers
    await test -s answers
done
touch enough
wait "${callers[@]}"
expect 0 '' cat failures
await logged info draining

# A reload revokes a key; a bad file fails the reload and changes nothing.
cp new.key $keys
quietly systemctl reload redrpcd
await is_refused old.key
echo 'secret = oops' >>$keys
expect 1 '*' systemctl reload redrpcd
export REDRPC_KEY=new.key
expect 0 pong redrpc ping
await logged err redrpcd.keys
cp new.key $keys

# A pool, with its key as a credential. Neither a reload nor a stop fails a call.
quietly redrpc keygen text --register 'text/*' --out /etc/credstore/redrpc-text.key
cat /etc/credstore/redrpc-text.key >>$keys
quietly systemctl reload redrpcd
await redrpc --key /etc/credstore/redrpc-text.key ping
mkdir -p /etc/redrpc/pools
cat >/etc/redrpc/pools/text.conf <<'END'
SIZE=2
COMMAND=redrpc serve text/slow -- sh -c "read seconds; touch began; sleep $seconds; echo 7"
END
quietly systemctl start redrpc-pool@text
expect 0 7 redrpc --wait call text/slow 0
for verb in reload stop; do
    rm /var/lib/redrpc-pool/text/began
    redrpc call text/slow 2 >answer 2>&1 &
    await test -e /var/lib/redrpc-pool/text/began
    quietly systemctl $verb redrpc-pool@text
    wait $! || fail "$verb: $(cat answer)"
    await sh -c "journalctl --unit redrpc-pool@text | grep 'every worker has been replaced'"
done
expect 0 success systemctl show --value --property Result redrpc-pool@text
expect 1 '*no-method*' redrpc call text/slow 0

# The watchdog spares a daemon that is well, and replaces one that hangs.
mkdir /etc/systemd/system/redrpcd.service.d
printf '[Service]\nWatchdogSec=2s\nWatchdogSignal=SIGKILL\n' \
    >/etc/systemd/system/redrpcd.service.d/watchdog.conf
systemctl daemon-reload
systemctl reset-failed redrpcd.service
quietly systemctl restart redrpcd
sleep 3
expect 0 0 property NRestarts
kill -STOP "$(property MainPID)"
expect 0 pong redrpc ping
expect 0 1 property NRestarts

quietly systemctl stop redrpcd.service
expect 0 success property Result
quietly dpkg --purge redrpc
expect 1 '*refused*' bash -c ': </dev/tcp/127.0.0.1/7455'
echo 'All passed'
