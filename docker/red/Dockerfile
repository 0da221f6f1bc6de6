# What a Red console needs: Red is a 32-bit program. The console itself is mounted.
ARG TOOLS=redrpc-tools
FROM ${TOOLS}
USER root
RUN dpkg --add-architecture i386 \
    && apt-get update \
    && apt-get install -y --no-install-recommends libc6:i386 libcurl4:i386 libgdk-pixbuf-2.0-0:i386 \
    && rm -rf /var/lib/apt/lists/*
USER 65532:65532
ENV HOME=/tmp
