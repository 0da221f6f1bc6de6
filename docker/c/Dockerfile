# Builds a worker in C with redrpc-sdk, and runs it on redrpc-tools, which has no compiler.
ARG TAG=latest

FROM redrpc-sdk:${TAG} AS build
COPY geo.c .
RUN cc geo.c -o geo $(pkg-config --cflags --libs redrpc)

FROM redrpc-tools:${TAG}
COPY --from=build /work/geo /usr/local/bin/
CMD ["geo"]
