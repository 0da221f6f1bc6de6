#!/usr/bin/env bash
# `redrpc serve` and `redrpc pool` for Windows, under Wine, called from Linux.
# shellcheck source=tests/windows/wine.bash
. "$SOURCE_DIR/tests/windows/wine.bash"

compile puppet tests/windows/puppet.c
compile pool_worker tests/e2e/pool_worker.c
start_daemon redrpcd --module demo

# start LINE ARG...: the tool, until its log has that line. Sets `tool` to its process.
start() {
    : >tool.log
    wine "$windows/bin/redrpc.exe" "${@:2}" &>>tool.log &
    tool=$!
    await grep "$1" tool.log
}

# Ctrl-C.
stop() {
    kill -INT "$tool"
    wait "$tool" || fail "the tool ended with status $?: $(<tool.log)"
}

# answers STATUS PATTERN ARGUMENT SERVE-ARG...
answers() {
    start serving serve t/run "${@:4}"
    expect "$1" "$2" redrpc call t/run "$3"
    stop
}

has_workers() {
    redrpc list | grep -E "^$1 +$2( |\$)"
}

has_no() {
    ! redrpc list | grep "^$1 "
}

counts() {
    redrpc stats | grep "$1"
}

# What a run gets and gives.
answers 0 '"é 表"' '"é 表"' -- puppet cat
answers 0 '{<a b><><q"\\"><表\\><c d\\>}' 0 --text -- puppet arguments 'a b' '' 'q"\"' "表\\" "c d\\"
answers 0 t/run 0 -- puppet variable REDRPC_METHOD
answers 1 '*error: puppet exited with status 3: it broke' 0 -- puppet fail
answers 1 '*not-found: it broke*detail: 7' 0 -- puppet fail 'not-found 7'
answers 1 '*too-large: *64KiB*' 0 --max-output 64KiB -- puppet flood
printf '@echo %%1\r\n' >'my script.bat'
answers 0 3x4 0 -- 'my script' 3x4
printf '"%*s"\n' 3000000 end >large.red
answers 0 '* end*' @large.red -- puppet cat
answers 0 t/run @large.red -- puppet variable REDRPC_METHOD
expect 2 '*cannot run nothing: there is no such program' win redrpc serve t/run -- nothing
expect 2 '*cannot run large.red: it is not a program*' win redrpc serve t/run -- large.red

# Between calls it rests.
ticks() {
    awk '{ print $14 + $15 }' "/proc/$tool/stat"
}
start serving serve t/run -- puppet cat
expect 0 1 redrpc call t/run 1
before=$(ticks)
sleep 1
(($(ticks) - before < 10)) || fail "it used $(($(ticks) - before)) ticks in an idle second"
stop

# Slots run side by side, and Ctrl-C lets them finish.
start serving serve t/wait --slots 2 -- puppet wait slots
redrpc call t/wait >first &
first=$!
redrpc call t/wait >second &
second=$!
await counts 'routed: 2'
await test -e slots.held
kill -INT "$tool"
await has_no t/wait
touch slots.go
wait $first $second "$tool"
expect 0 $'went\nwent' cat first second

# No descendant outlives a cancelled call, or a tool that is killed.
start serving serve t/hang -- puppet family child
redrpc call t/hang 2>/dev/null &
await test -e child.held
expect 1 '' wine puppet.exe is-gone child.held
kill -INT $!
await wine puppet.exe is-gone child.held
redrpc call t/hang 2>/dev/null &
await test -e child.held
kill -KILL "$tool"
await wine puppet.exe is-gone child.held
for signal in KILL INT; do
    start started pool -- puppet family child
    await test -e child.held
    kill -$signal "$tool"
    await wine puppet.exe is-gone child.held
done

# A pool starts a worker again, after a longer pause each time.
start 'again in 400ms' pool -- puppet variable REDRPC_WORKER
stop
expect 0 '*started*1*status 0; it starts again in 100ms*200ms*' cat tool.log

# Its relay signs for its workers, and Ctrl-C lets their calls end.
quietly redrpc keygen test --register 'test/*' --out test.key
start_daemon redrpcd --module demo --keys test.key
export REDRPC_KEY=test.key
start started pool --size 2 -- cmd /c 'pool_worker %REDRPC_SERVER% -'
await has_workers test/nap 2
redrpc call test/echo @large.red | cmp - <(redrpc call rpc/echo @large.red | sed 's/^.//; s/.$//')
redrpc call test/nap 2 >napped &
await counts 'routed: 1'
stop
wait $!
expect 0 rested cat napped

# As a service, it replaces its workers when it is told of a change.
quietly wine sc create pool binPath= "Z:$windows/bin/redrpc.exe --service Z:$SCRATCH/pool.log \
--server $REDRPC_SERVER --key Z:$SCRATCH/test.key pool -- Z:$SCRATCH/pool_worker.exe $REDRPC_SERVER Z:$SCRATCH/test.key"
delete_service() {
    wine sc delete pool &>/dev/null
}
at_exit delete_service
quietly wine sc start pool
await has_workers test/nap 1
quietly wine puppet.exe change pool
await grep 'every worker has been replaced' pool.log
expect 0 7 redrpc call test/echo 7
quietly wine sc stop pool
await has_no test/nap
echo 'All passed'
