# From the project's root:  docker build -f docker/Dockerfile -t redrpc .
ARG BASE=debian:12-slim

FROM ${BASE} AS toolchain
WORKDIR /src
COPY run ./
RUN ./run setup ca-certificates && command -v cmake

FROM toolchain AS build
LABEL redrpc.stage=build
COPY . .
ARG BUILD_TYPE=Release
RUN cmake -B build -G Ninja -DCMAKE_BUILD_TYPE=${BUILD_TYPE} -DREDRPC_BUILD_TESTS=OFF \
    && cmake --build build \
    && cmake --install build --strip \
    && docker/gather.sh /image /libraries \
    && install -d -m 700 /state/redrpcd

# A compiler, with redrpc's headers and libraries: for building C workers and modules.
FROM toolchain AS sdk
COPY --from=build /usr/local /usr/local
RUN ldconfig
WORKDIR /work

# The base system with redrpc's programs and libraries: for workers and test runners.
FROM ${BASE} AS tools
COPY --from=build /image/usr /libraries/usr /tmp/root/usr/
COPY --from=build /image/etc/ssl /tmp/root/etc/ssl
RUN cp -a --no-clobber /tmp/root/usr /tmp/root/etc / && rm -r /tmp/root && ldconfig
USER 65532:65532

# The default: the three programs, the libraries that they load, and the system's certificates.
FROM scratch AS daemon
COPY --from=build /image /
# A volume that is mounted at /var/lib/redrpcd takes its owner from this folder.
COPY --from=build --chown=65532:65532 /state /var/lib
USER 65532:65532
ENV PATH=/usr/local/bin REDRPCD_LISTEN=0.0.0.0:7455 REDRPCD_DRAIN_TIME=8s
EXPOSE 7455
HEALTHCHECK --interval=10s --timeout=5s CMD ["redrpcd", "--health"]
ENTRYPOINT ["redrpcd"]
