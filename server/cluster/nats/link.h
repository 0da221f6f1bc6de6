/*
 * The connection to NATS. The client library connects and writes by blocking, so a thread of the
 * link's own does both; the loop only trades queues of envelopes with it.
 */
#ifndef SERVER_CLUSTER_NATS_LINK_H
#define SERVER_CLUSTER_NATS_LINK_H

#include "server/cluster/nats/envelope.h"
#include "server/cluster/nats/settings.h"
#include "server/core/server.h"

typedef struct redrpc_nats redrpc_nats;

typedef struct redrpc_nats_state {
    uint64_t changes; /* grows with each change, so that none goes unseen */
    uint64_t connections;
    bool connected;
    size_t max_payload;
    bool forbidden; /* NATS has refused a subject */
    char text[200]; /* the server's address, or why there is no connection; never a password */
} redrpc_nats_state;

/* Checks the server's settings, and does not connect yet. It will wake the server's loop. */
redrpc_nats *redrpc_nats_new(redrpc_server *server, const redrpc_nats_settings *settings,
                             redrpc_error *error);
/* Sends what was posted, for a bounded time. Takes NULL too. */
void redrpc_nats_free(redrpc_nats *nats);

/*
 * Takes the envelopes, and leaves the queue empty unless memory ran out. Subscriptions outlast a
 * lost connection; messages are sent at most once. Returns how many bytes are still to be sent.
 */
size_t redrpc_nats_post(redrpc_nats *nats, redbin_buffer *queue);
/* Moves the messages that have come into an empty queue, and brings the state up to date. */
void redrpc_nats_collect(redrpc_nats *nats, redbin_buffer *queue, redrpc_nats_state *state);

#endif
