#!/usr/bin/env bash
# The image and docker/compose.yaml, on a real engine.
# shellcheck source=tests/support/containers.sh
. "$SOURCE_DIR/tests/support/containers.sh"

use_compose "$SOURCE_DIR/docker/compose.yaml"

expect 0 '*ok: redrpc call text/shout*' compose up --build --exit-code-from tests
expect 0 '65532:65532 0' inspect daemon '{{.Config.User}} {{.State.ExitCode}}'
expect 0 '*draining*stopped*' compose logs daemon

# The store is on a volume, and outlives its container.
compose down --timeout 1 &>/dev/null
echo 'redrpc call rpc/store/get tested' >"$SCRATCH/stored.sh"
REDRPC_TESTS=$SCRATCH/stored.sh expect 0 '*value: "yes"*' compose up --exit-code-from tests

echo 'exit 3' >"$SCRATCH/failing.sh"
REDRPC_TESTS=$SCRATCH/failing.sh expect 3 '*' compose up --exit-code-from tests

# A pool: SIGHUP fails no call, and a stop is orderly.
pool() {
    POOL_DELAY=3 compose "--file=$SOURCE_DIR/docker/pool/compose.yaml" "$@"
}
pool_logged() {
    pool logs worker | grep -- "$1"
}
quietly pool up --detach worker
cat >"$SCRATCH/pooled.sh" <<'END'
redrpc --wait call text/shout '"ready"' && redrpc bench --in-flight 1 --duration 10s text/shout a
END
REDRPC_TESTS=$SCRATCH/pooled.sh pool run --rm --no-deps -T tests >"$SCRATCH/pooled" 2>&1 &
await grep READY "$SCRATCH/pooled"
quietly pool kill -s HUP worker
await pool_logged 'every worker has been replaced'
wait $! || fail "a call failed: $(cat "$SCRATCH/pooled")"
quietly pool stop worker
expect 0 0 inspect worker '{{.State.ExitCode}}'
await pool_logged 'stopping when the calls under way have ended'

# A user's own worker in C.
compose down --timeout 1 &>/dev/null
compose_files+=("--file=$SOURCE_DIR/docker/c/compose.yaml")
expect 0 '*Area of a box*' compose up --build --exit-code-from tests

# TLS can verify a server: the system's certificates are where OpenSSL looks.
for service in daemon worker; do
    quietly docker cp --follow-link "$(inspect $service '{{.Id}}'):/usr/lib/ssl/cert.pem" "$SCRATCH/ca"
    expect 0 '[1-9][0-9]*' grep -c 'BEGIN CERTIFICATE' "$SCRATCH/ca"
done

# The compose file that the guide shows.
mkdir -m 700 "$SCRATCH/secrets"
quietly "$BUILD_DIR/bin/redrpc" keygen app --register '*' --out "$SCRATCH/secrets/app.key"
chmod 644 "$SCRATCH/secrets/app.key"
# shellcheck disable=SC2016 # the backticks are Markdown's
sed -n '/^```yaml file=compose.yaml/,/^```$/{/^```/d; s/image: .*/&:test/; p}' \
    "$SOURCE_DIR/docs/guides/docker.md" >"$SCRATCH/compose.yaml"
compose down --remove-orphans --timeout 1 &>/dev/null
compose_files=("--file=$SCRATCH/compose.yaml")
expect 0 '*3x4*' compose up --exit-code-from tests

# By itself the image listens to nobody, and its probe can fail.
expect 2 '*without keys*' docker run --rm --network none redrpc:test
expect 1 '*not healthy*' docker run --rm --network none redrpc:test --health
size=$(docker image inspect --format '{{.Size}}' redrpc:test)
((size < 32 << 20)) || fail "the image has grown to $size bytes"
