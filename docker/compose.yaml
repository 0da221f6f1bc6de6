# A daemon, a worker and a test runner. This exits with the tests' status:
#     docker compose -f docker/compose.yaml up --build --exit-code-from tests

x-build: &build
  context: ..
  dockerfile: docker/Dockerfile
  network: ${REDRPC_BUILD_NETWORK:-default}
  args:
    BASE: ${REDRPC_BASE:-debian:12-slim}
    BUILD_TYPE: ${REDRPC_BUILD_TYPE:-Release}

x-confined: &confined
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  daemon:
    <<: *confined
    build: *build
    image: redrpc:${REDRPC_TAG:-latest}
    environment:
      REDRPCD_KEYS: /run/secrets/daemon-keys
      REDRPCD_MODULE: demo
      REDRPCD_STORE: /var/lib/redrpcd/store.db
    volumes: ["store:/var/lib/redrpcd"]
    secrets: [daemon-keys]
    healthcheck:
      test: [CMD, redrpcd, --health]
      interval: 1s
      retries: 30

  worker:
    <<: *confined
    build: {<<: *build, target: tools}
    image: redrpc-tools:${REDRPC_TAG:-latest}
    command: [redrpc, --wait, serve, text/shout, --, tr, a-z, A-Z]
    environment:
      REDRPC_SERVER: daemon:7455
      REDRPC_KEY: /run/secrets/worker-key
    secrets: [worker-key]
    depends_on:
      daemon: {condition: service_healthy}

  tests:
    <<: *confined
    build: {<<: *build, target: tools}
    image: redrpc-tools:${REDRPC_TAG:-latest}
    command: [sh, /tests.sh]
    volumes: ["${REDRPC_TESTS:-./tests.sh}:/tests.sh:ro"]
    environment:
      REDRPC_SERVER: daemon:7455
      REDRPC_KEY: /run/secrets/tests-key
    secrets: [tests-key]
    depends_on:
      daemon: {condition: service_healthy}
      worker: {condition: service_started}

volumes:
  store: {}

# These keys are public, and no port is published. Make your own with `redrpc keygen`.
secrets:
  daemon-keys: {file: keys/daemon.ini}
  worker-key: {file: keys/worker.ini}
  tests-key: {file: keys/tests.ini}
