# Adds a Red service to ../compose.yaml, and tests it. Paths are relative to that file.
#     docker compose -f docker/compose.yaml build
#     RED=/path/to/red docker compose -f docker/compose.yaml -f docker/red/compose.yaml \
#         up --exit-code-from tests

services:
  geo:
    build:
      context: red
      network: ${REDRPC_BUILD_NETWORK:-default}
      args:
        TOOLS: redrpc-tools:${REDRPC_TAG:-latest}
    image: redrpc-red:${REDRPC_TAG:-latest}
    command: [redrpc, pool, --size, "2", --drain-time, 30s, --, red, /geo.red]
    stop_grace_period: 65s
    environment:
      REDRPC_SERVER: daemon:7455
      REDRPC_KEY: /run/secrets/worker-key
    volumes:
      - ${RED:?set RED to the path of a Red console}:/usr/local/bin/red:ro
      - ./red/geo.red:/geo.red:ro
    secrets: [worker-key]
    depends_on:
      daemon: {condition: service_healthy}

  tests:
    command:
      - timeout
      - "120"
      - sh
      - -c
      - until redrpc help geo/area; do sleep 1; done; test "$$(redrpc call geo/area 3x4)" = 12
    depends_on:
      geo: {condition: service_started}
