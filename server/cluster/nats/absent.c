/* In a build without the NATS library no link can be made, so nothing but `new` is ever reached. */
#include "server/cluster/nats/link.h"

redrpc_nats *redrpc_nats_new(redrpc_server *server, redrpc_error *error)
{
    (void)server;
    redrpc_error_set(error, REDRPC_ERROR, "nats: this redrpcd was built without NATS");
    return NULL;
}

void redrpc_nats_free(redrpc_nats *nats)
{
    (void)nats;
}

size_t redrpc_nats_post(redrpc_nats *nats, redbin_buffer *queue)
{
    (void)nats;
    return queue->size;
}

void redrpc_nats_collect(redrpc_nats *nats, redbin_buffer *queue, redrpc_nats_state *state)
{
    (void)nats, (void)queue, (void)state;
}
