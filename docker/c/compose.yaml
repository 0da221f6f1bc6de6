# Adds a worker in C to ../compose.yaml, and tests it. Paths are relative to that file.
#     docker build -f docker/Dockerfile -t redrpc-sdk --target sdk .
#     docker compose -f docker/compose.yaml build
#     docker compose -f docker/compose.yaml -f docker/c/compose.yaml up --build --exit-code-from tests

services:
  geo:
    build:
      context: c
      args:
        TAG: ${REDRPC_TAG:-latest}
    image: redrpc-geo:${REDRPC_TAG:-latest}
    init: true
    environment:
      REDRPC_SERVER: daemon:7455
      REDRPC_KEY: /run/secrets/worker-key
    secrets: [worker-key]
    depends_on:
      daemon: {condition: service_healthy}

  tests:
    command:
      - sh
      - -c
      - test "$$(redrpc --wait call geo/area 3 4)" = 12.0 && redrpc help geo/area
    depends_on:
      geo: {condition: service_started}
