# Three NATS servers, three daemons with one store in PostgreSQL, and two workers:
#     docker compose -f docker/cluster/compose.yaml up --build -d
#     docker compose -f docker/cluster/compose.yaml exec daemon-1 redrpc call text/shout hello

x-confined: &confined
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-build: &build
  context: ../..
  dockerfile: docker/Dockerfile
  network: ${REDRPC_BUILD_NETWORK:-default}
  args:
    BASE: ${REDRPC_BASE:-debian:12-slim}
    BUILD_TYPE: ${REDRPC_BUILD_TYPE:-Release}

x-nats: &nats
  <<: *confined
  build: {<<: *build, context: ., dockerfile: nats.Dockerfile}
  image: redrpc-nats:${REDRPC_TAG:-latest}
  command:
    - --cluster_name=redrpc
    - --cluster=nats://0.0.0.0:6222
    - --routes=nats://nats-1:6222,nats://nats-2:6222,nats://nats-3:6222

x-daemon: &daemon
  <<: *confined
  build: *build
  image: redrpc:${REDRPC_TAG:-latest}
  environment:
    REDRPCD_NATS: nats-1,nats-2,nats-3
    REDRPCD_STORE: postgresql://postgres@postgres/postgres
    REDRPCD_INSECURE: "yes" # the network below is closed; ../compose.yaml shows keys
  depends_on: [nats-1, nats-2, nats-3, postgres]

x-worker: &worker
  <<: *confined
  build: {<<: *build, target: tools}
  image: redrpc-tools:${REDRPC_TAG:-latest}
  command: [redrpc, --wait, serve, text/shout, --, tr, a-z, A-Z]
  depends_on: [daemon-1, daemon-2, daemon-3]

services:
  nats-1: *nats
  nats-2: *nats
  nats-3: *nats
  postgres:
    <<: *confined
    build: {<<: *build, context: ., dockerfile: postgres.Dockerfile}
    image: redrpc-postgres:${REDRPC_TAG:-latest}
    volumes: ["store:/data"]
  daemon-1: *daemon
  daemon-2: *daemon
  daemon-3: *daemon
  worker-2:
    <<: *worker
    environment: {REDRPC_SERVER: "daemon-2,daemon-3,daemon-1"}
  worker-3:
    <<: *worker
    environment: {REDRPC_SERVER: "daemon-3,daemon-1,daemon-2"}

volumes:
  store: {}

networks:
  default: {internal: true}
