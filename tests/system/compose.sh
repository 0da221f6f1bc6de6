#!/usr/bin/env bash
# The image and docker/compose.yaml, on a real engine.
# shellcheck source=tests/support/containers.sh
. "$SOURCE_DIR/tests/support/containers.sh"

use_compose "$SOURCE_DIR/docker/compose.yaml"

expect 0 '*ok: redrpc call text/shout*' compose up --build --exit-code-from tests
expect 0 '65532:65532 0' inspect daemon '{{.Config.User}} {{.State.ExitCode}}'
expect 0 '*draining*stopped*' compose logs daemon

echo 'exit 3' >"$SCRATCH/failing.sh"
REDRPC_TESTS=$SCRATCH/failing.sh expect 3 '*' compose up --exit-code-from tests

# By itself the image opens no door, and its probe can fail.
expect 2 '*without keys*' docker run --rm --network none redrpc:test
expect 1 '*not healthy*' docker run --rm --network none redrpc:test --health
size=$(docker image inspect --format '{{.Size}}' redrpc:test)
((size < 32 << 20)) || fail "the image has grown to $size bytes"
