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

# A user's own worker in C.
compose down --timeout 1 &>/dev/null
compose_files+=("--file=$SOURCE_DIR/docker/c/compose.yaml")
expect 0 '*Area of a box*' compose up --build --exit-code-from tests

# TLS can verify a server: the system's certificates are where OpenSSL looks.
for service in daemon worker; do
    quietly docker cp --follow-link "$(inspect $service '{{.Id}}'):/usr/lib/ssl/cert.pem" "$SCRATCH/ca"
    expect 0 '[1-9][0-9]*' grep -c 'BEGIN CERTIFICATE' "$SCRATCH/ca"
done

# By itself the image listens to nobody, and its probe can fail.
expect 2 '*without keys*' docker run --rm --network none redrpc:test
expect 1 '*not healthy*' docker run --rm --network none redrpc:test --health
size=$(docker image inspect --format '{{.Size}}' redrpc:test)
((size < 32 << 20)) || fail "the image has grown to $size bytes"
