# Debian's PostgreSQL, which trusts every client: it is only for a closed network.
ARG BASE=debian:12-slim
FROM ${BASE}
RUN mkdir -p /etc/postgresql-common/createcluster.d \
    && echo 'create_main_cluster = false' >/etc/postgresql-common/createcluster.d/none.conf \
    && apt-get update && apt-get install -y --no-install-recommends postgresql \
    && rm -rf /var/lib/apt/lists/* \
    && ln -s /usr/lib/postgresql/*/bin/* /usr/local/bin/ \
    && install -d -m 700 -o postgres -g postgres /data
USER postgres
# A new volume starts as a copy of this folder.
RUN initdb --no-locale --auth=trust /data && echo 'host all all all trust' >>/data/pg_hba.conf
STOPSIGNAL SIGINT
ENTRYPOINT ["postgres", "-D", "/data", "-h", "*", "-k", ""]
