# Debian's nats-server. NATS's own image serves as well.
ARG BASE=debian:12-slim
FROM ${BASE}
RUN apt-get update && apt-get install -y --no-install-recommends nats-server \
    && rm -rf /var/lib/apt/lists/*
USER 65532:65532
ENTRYPOINT ["nats-server"]
