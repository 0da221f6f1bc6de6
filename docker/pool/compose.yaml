# Runs the worker of ../compose.yaml as a pool. Put your own program after the first --.
#     docker compose -f docker/compose.yaml -f docker/pool/compose.yaml up --build --detach worker
# `docker compose kill -s HUP worker` replaces the workers one by one.

services:
  worker:
    command:
      - redrpc
      - pool
      - --size=${POOL_SIZE:-3}
      - --drain-time=60s
      - --grace=10s
      - --
      - redrpc
      - serve
      - text/shout
      - --
      - sh
      - -c
      - sleep "$${DELAY:-0}"; tr a-z A-Z
    environment:
      DELAY: ${POOL_DELAY:-0}
    # Longer than the two times above. Docker's own 10 seconds would cut long calls short.
    stop_grace_period: 75s
    restart: unless-stopped
