#!/usr/bin/env bash
# docker/cluster/compose.yaml on a real engine, under load, while its parts fail and restart.
# shellcheck source=tests/support/containers.sh
. "$SOURCE_DIR/tests/support/containers.sh"

use_compose "$SOURCE_DIR/docker/cluster/compose.yaml" "$SOURCE_DIR/tests/cluster/load.yaml"
quietly compose build nats-1 postgres
workers=(load-worker-2 load-worker-3)

id_of() {
    inspect "$1" '{{.Id}}'
}

has_joined() {
    docker exec "$(id_of "$1")" redrpc stats | grep -E 'nats-connected.* 1$'
}

is_serving() {
    docker logs "$(id_of "$1")" | grep -x serving
}

# Whether the caller's latest calls have all succeeded, and are later ones than at the last look.
newest_call=0
is_healthy() {
    local latest
    latest=$(docker logs --tail 200 "$(id_of load-caller)" |
        awk '$1 != "ok" { exit 1 } { last = $2 } END { print last + 0 }') || return 1
    ((latest > newest_call + 200)) && newest_call=$latest
}

await_recovery() {
    await is_healthy
    await is_healthy
}

start_load() {
    quietly compose up --detach --no-deps --force-recreate "${workers[@]}"
    await is_serving load-worker-2
    await is_serving load-worker-3
    quietly compose up --detach --no-deps --force-recreate load-caller
    newest_call=0
    await_recovery
}

# tally ALLOWED-CODES
tally() {
    local service
    for service in load-caller "${workers[@]}"; do
        quietly docker stop --time 30 "$(id_of "$service")"
        docker logs "$(id_of "$service")"
    done >"$SCRATCH/calls"
    "$SOURCE_DIR/tests/cluster/tally.sh" "$1" "$SCRATCH/calls" || fail "the calls do not add up"
}

quietly compose up --detach --no-build worker-2 worker-3
for daemon in daemon-{1,2,3}; do await has_joined "$daemon"; done
await docker exec "$(id_of daemon-1)" redrpc call text/shout hello
expect 0 HELLO docker exec "$(id_of daemon-1)" redrpc call text/shout hello

echo "the daemons share a store, whose database is killed"
await docker exec "$(id_of daemon-1)" redrpc call rpc/store/put shared 42
quietly docker kill "$(id_of postgres)"
quietly docker start "$(id_of postgres)"
await docker exec "$(id_of daemon-2)" redrpc call rpc/store/get shared
expect 0 '*value: 42*' docker exec "$(id_of daemon-2)" redrpc call rpc/store/get shared

start_load
echo "a daemon is killed"
quietly docker kill "$(id_of daemon-2)"
await_recovery
quietly docker start "$(id_of daemon-2)"
await has_joined daemon-2

victim=$(docker logs "$(id_of daemon-1)" 2>&1 | grep -o 'nats-[123]' | tail -n 1)
echo "$victim, which the caller's daemon uses, is killed"
quietly docker kill "$(id_of "$victim")"
await_recovery
quietly docker start "$(id_of "$victim")"

echo "the workers' daemon is cut off, and joined again"
network=redrpc-test-$$_default
quietly docker network disconnect "$network" "$(id_of daemon-3)"
has_left() { ! has_joined daemon-3; }
await has_left
quietly docker network connect --alias daemon-3 "$network" "$(id_of daemon-3)"
await has_joined daemon-3
await_recovery
tally "lost timeout no-method"

echo "each daemon is restarted in turn"
start_load
for daemon in daemon-{1,2,3}; do
    quietly docker restart "$(id_of "$daemon")"
    await has_joined "$daemon"
    await_recovery
done
tally ""
