# From the project's root:  docker build -f docker/Dockerfile -t redrpc .
ARG BASE=debian:12-slim

FROM ${BASE} AS toolchain
WORKDIR /src
COPY run ./
RUN ./run setup && command -v cmake

FROM toolchain AS build
LABEL redrpc.stage=build
COPY . .
RUN cmake -B build -G Ninja -DCMAKE_BUILD_TYPE=Release -DREDRPC_BUILD_TESTS=OFF \
    && cmake --build build \
    && cmake --install build --strip \
    && docker/gather.sh /image

# The base system with redrpc's programs: for workers and test runners that need a shell.
FROM ${BASE} AS tools
COPY --from=build /image/usr /tmp/usr
RUN cp -a --no-clobber /tmp/usr / && rm -r /tmp/usr
USER 65532:65532

# The default: the three programs, the libraries that they load, and nothing else.
FROM scratch AS daemon
COPY --from=build /image /
USER 65532:65532
ENV PATH=/usr/local/bin REDRPCD_LISTEN=0.0.0.0:7455 REDRPCD_DRAIN_TIME=8s
EXPOSE 7455
HEALTHCHECK --interval=10s --timeout=5s CMD ["redrpcd", "--health"]
ENTRYPOINT ["redrpcd"]
