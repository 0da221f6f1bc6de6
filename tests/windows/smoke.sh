#!/usr/bin/env bash
# The programs for Windows, under Wine, with each other and with those for Linux.
# shellcheck source=tests/windows/wine.bash
. "$SOURCE_DIR/tests/windows/wine.bash"

# Nothing but Windows' own DLLs.
expect 1 '' grep -viE ' (advapi32|iphlpapi|kernel32|msvcrt|psapi|user32|userenv|ws2_32)\.dll$' \
    <(objdump -p "$windows"/bin/*.exe | grep 'DLL Name')

# Files: Unicode names, binary pipes, replacing.
mkdir 'données 表'
printf '["é\xf0\x9f\x99\x82" #{0D0A1A} 1.5 10:00]' >in.red
redbin convert --to redbin in.red linux.redbin
for _ in made replaced; do
    quietly win redbin convert --to redbin in.red 'données 表\out.redbin'
done
expect 0 out.redbin ls -A 'données 表'
quietly cmp linux.redbin 'données 表/out.redbin'
cmp linux.redbin <(win redbin convert --to redbin - - <linux.redbin)
expect 0 "$(redbin print in.red | tr -d '[]' | sed 's/.*/?&?/')" win redbin print linux.redbin

# A console shows Unicode.
in_console() {
    script --quiet --command "wine '$windows/bin/$1.exe' ${*:2}" /dev/null </dev/null
}
echo '"é表"' >text.red
expect 0 '*é表*' in_console redbin print text.red
expect 0 '*é表*' in_console redrpc --key é表 ping
expect 0 '*é表*' in_console redrpcd --keys é表

# Calls, a module, a worker on Linux, HTTP and the store.
start_daemon wine "$windows/bin/redrpcd.exe" --module demo --console --store 'données 表\app.db'
daemon=$!
expect 0 5 win redrpc call math/add 2 3
expect 0 '?"表é"?' win redrpc call rpc/echo '"表é"'
expect 0 $'1\n2*' redrpc call demo/count 2
redrpc serve text/shout -- tr a-z A-Z 2>/dev/null &
expect 0 '"HELLO"' win redrpc --wait call text/shout '"hello"'
expect 0 5 curl --silent -H 'Content-Type: application/json' -d '[2, 3]' \
    "http://$REDRPC_SERVER/call/math/add"
expect 0 '' win redrpcd --health --listen "$REDRPC_SERVER"
expect 0 '*' win redrpc call rpc/store/put '"a"' 3x4
printf '@echo 5x6>%%1\r\n' >editor.bat
EDITOR=editor.bat quietly win redrpc store edit b
expect 0 5x6 redrpc store get b
expect 0 '*<title>*' curl --silent "http://$REDRPC_SERVER/console/"
head -c 3000000 /dev/urandom | od -An -v -tx1 | tr -d ' \n' | sed 's/.*/#{&}/' >large.red
win redrpc call rpc/echo @large.red | cmp - <(redrpc call rpc/echo @large.red)

# Ctrl-C lets a call under way finish, and the store keeps what it was given.
redrpc call demo/sleep 1500 >slept &
sleeper=$!
sleep 0.7
kill -INT $daemon
wait $sleeper || fail "the call under way failed"
wait $daemon || fail "the daemon ended with status $?"

# Keys that were made on either system, and a key file that others may read.
quietly redrpc keygen other --out app.key
quietly win redrpc keygen app --read '*' --out app.key
quietly win redrpc keygen third --out app.key
wine cmd /c "Z:${windows//\//\\}\\bin\\redrpc keygen fourth >redirected.key" 2>/dev/null
expect 0 '*key fourth*' cat redirected.key
expect 0 $'??0\n??0' stat -c %a app.key redirected.key
chmod 600 app.key # Wine gives the owner's rights to the group too
start_daemon wine "$windows/bin/redrpcd.exe" --keys app.key --store 'données 表\app.db'
expect 0 '*3x4*' redrpc --key app.key --key-name app call rpc/store/get '"a"'
expect 0 pong win redrpc --key app.key --key-name other ping
expect 2 '*key*' win redrpc ping
install -m 644 app.key open.key
expect 1 '*other users can read*icacls*' win redrpcd --keys open.key --check

# A worker and a caller that link the DLLs, on a daemon for Linux.
start_daemon redrpcd
compile worker client/examples/worker.c
compile caller client/examples/caller.c
wine worker.exe "$REDRPC_SERVER" 2>worker.log &
await grep serving worker.log
expect 0 '*square 9*' wine caller.exe "$REDRPC_SERVER"

# A program that answers calls.
wine "$windows/bin/redrpc.exe" serve text/same -- "Z:$windows/bin/redbin.exe" print - 2>/dev/null &
expect 0 '*3x4*' redrpc --wait call text/same 3x4

# As a service, which reloads its keys.
quietly wine sc create redrpcd binPath= "Z:$windows/bin/redrpcd.exe --service Z:$SCRATCH/service.log \
--listen 127.0.0.1:0 --keys Z:$SCRATCH/app.key"
delete_service() {
    wine sc delete redrpcd &>/dev/null
}
at_exit delete_service
quietly wine sc start redrpcd
await grep 'listening on' service.log
quietly redrpc keygen late --out app.key
compile puppet tests/windows/puppet.c
quietly wine puppet.exe change redrpcd
await grep reloaded service.log
expect 0 pong redrpc --server "$(sed -n 's/^listening on //p' service.log)" --key app.key --key-name late ping
quietly wine sc stop redrpcd
await grep stopped service.log

# What is left out says so.
expect 2 '*built without NATS*' win redrpcd --nats 127.0.0.1
expect 2 '*without TLS*' win redrpc --server tls://127.0.0.1:1 ping
expect 2 '*without TLS*' win redrpcd --tls-cert a.pem --tls-key a.key
expect 2 '*without PostgreSQL*' win redrpcd --listen 127.0.0.1:0 --store postgresql:///none
expect 2 '*without Unix sockets*' win redrpcd --listen unix:socket
expect 2 '*without the command relay*' win redrpc relay
echo 'All passed'
