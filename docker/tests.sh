#!/bin/sh
# The test runner of compose.yaml. Put your own tests in its place.
failed=0

# expect PATTERN COMMAND...
expect() {
    pattern=$1
    shift
    output=$("$@" 2>&1)
    # shellcheck disable=SC2254 # it is a pattern
    case $output in
    $pattern) echo "ok: $*" ;;
    *) echo "FAILED: $* gave: $output" && failed=1 ;;
    esac
}

# The worker's container has started, but may not have registered yet.
for _ in $(seq 300); do
    redrpc help text/shout >/dev/null 2>&1 && break
    sleep 0.1
done

expect 5 redrpc call math/add 2 3
expect '"HELLO"' redrpc call text/shout '"hello"'
expect '[1-9]*' redrpc call rpc/store/put tested '"yes"'
expect '*"yes"*' redrpc call rpc/store/get tested
expect '*denied*' redrpc serve text/whisper -- cat
expect '*key*' env -u REDRPC_KEY redrpc ping

exit "$failed"
