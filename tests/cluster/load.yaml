# Adds cluster_load's caller and workers to docker/cluster/compose.yaml.
x-load: &load
  image: redrpc-tools:test
  volumes: ["${BUILD_DIR}/tests/bin/cluster_load:/cluster_load:ro"]

services:
  load-caller:
    <<: *load
    command: [/cluster_load, call, "daemon-1,daemon-2,daemon-3"]
    stop_grace_period: 30s
  load-worker-2:
    <<: *load
    command: [/cluster_load, work, "daemon-2,daemon-3,daemon-1"]
  load-worker-3:
    <<: *load
    command: [/cluster_load, work, "daemon-3,daemon-1,daemon-2"]
