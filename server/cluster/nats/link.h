/*
 * The link to NATS. The client library looks up names, connects and writes by blocking, so a thread
 * of the link's own does all that. The loop only trades queues of envelopes with it.
 */
#ifndef SERVER_CLUSTER_NATS_LINK_H
#define SERVER_CLUSTER_NATS_LINK_H

#include "server/cluster/nats/envelope.h"
#include "server/cluster/nats/settings.h"
#include "server/cluster/nats/state.h"

#include <redrpc/code.h>

/* These functions are for the loop's thread. */
typedef struct redrpc_nats redrpc_nats;

/* Says, from any thread, that there is something to collect. */
typedef void redrpc_nats_wake(void *context);

/* Checks the settings, and does not keep them. It connects from the first post on. */
redrpc_nats *redrpc_nats_new(const redrpc_nats_settings *settings, redrpc_nats_wake *wake,
                             void *context, redrpc_error *error);
/* Sends what was posted, for a bounded time. Takes NULL too. */
void redrpc_nats_free(redrpc_nats *nats);

/*
 * Takes the envelopes, and leaves the queue empty unless memory ran out. Subscriptions outlast a
 * lost connection; messages are sent at most once. Returns how many bytes are still to be sent.
 */
size_t redrpc_nats_post(redrpc_nats *nats, redbin_buffer *queue);
/*
 * Moves the messages that have come into an empty queue. Returns whether the state has had more
 * changes than are known, and fills it in only then.
 */
bool redrpc_nats_collect(redrpc_nats *nats, redbin_buffer *queue, uint64_t known_changes,
                         redrpc_nats_state *state);

#endif
