/* The NATS servers to try: those of the settings, and those that a server has told us of. */
#ifndef SERVER_CLUSTER_NATS_SERVERS_H
#define SERVER_CLUSTER_NATS_SERVERS_H

#include "server/cluster/nats/options.h"

/* For one thread at a time. */
typedef struct redrpc_nats_servers redrpc_nats_servers;

/* NULL if a setting is wrong. The error never quotes a password. */
redrpc_nats_servers *redrpc_nats_servers_new(const redrpc_nats_settings *settings,
                                             const redrpc_nats_callbacks *callbacks,
                                             redrpc_error *error);
/* Takes NULL too. */
void redrpc_nats_servers_free(redrpc_nats_servers *servers);

/*
 * Tries each once, from a random one on, and blocks meanwhile. The caller destroys the connection.
 * NULL if none could be made; the error then has the most telling cause.
 */
natsConnection *redrpc_nats_servers_connect(redrpc_nats_servers *servers, redrpc_error *error);
/* The URL of the last connection, without its user and password. */
void redrpc_nats_servers_describe(const redrpc_nats_servers *servers, char *text, size_t size);
/* Learns the servers that the last connection has heard of. It may be closed already. */
void redrpc_nats_servers_learn(redrpc_nats_servers *servers, natsConnection *connection);

#endif
