/* The inside of a client: the state that its parts share. */
#ifndef CLIENT_CORE_CLIENT_H
#define CLIENT_CORE_CLIENT_H

#include "client/core/dialer.h"
#include "client/core/poller.h"
#include "client/core/result.h"
#include "proto/auth/credential.h"

#include <redrpc/client.h>

enum {
    READ_SIZE = 64 << 10
};

typedef struct redrpc_connection redrpc_connection;

struct redrpc_client {
    redrpc_hub hub;
    redrpc_poller poller;
    redrpc_client_options options; /* with the defaults filled in, and without the strings */
    redrpc_time timeout, max_backoff;
    bool timeout_given;
    redbin_graph *constants;
    const redbin_value *name, *no_args, *ping_method, *pong;
    redrpc_credential *credential; /* NULL without a key */

    /* loop.c */
    redrpc_link events;
    size_t notice_count;
    unsigned depth; /* of the public functions under way, one inside the other */
    redrpc_time last_poll;
    bool exposed;         /* the user watches the descriptor */
    bool needs_attention; /* something may be ready to send */
    atomic_bool interrupted;
    bool interruption_returned;
    bool closing; /* no call is accepted */
    bool doomed;  /* the outermost function frees the client as it returns */

    /* dialer.c, connection.c */
    redrpc_dialer dialer;
    redrpc_link connections;
    redrpc_connection *current; /* the one that takes new calls, or NULL */

    /* pending.c */
    redrpc_result_pool *results;
    redrpc_table tickets;
    redrpc_ticket last_ticket;
    redrpc_link pendings, waiting, spare_pendings;
    size_t pending_bytes, spare_pending_count;

    /* offer.c, job.c */
    redrpc_table offer_table;
    struct offer *last_offer; /* that was found; or NULL */
    redrpc_link offers, spare_jobs;

    uint8_t input[READ_SIZE];
};

static inline redrpc_client *redrpc_client_of(redrpc_hub *hub)
{
    return OWNER(hub, redrpc_client, hub);
}

static inline redrpc_time redrpc_client_now(const redrpc_client *client)
{
    return redrpc_hub_now(&client->hub);
}

static inline redrpc_time earlier(redrpc_time a, redrpc_time b)
{
    return a < b ? a : b;
}

/* Finishes what redrpc_client_close began. */
void redrpc_client_destroy(redrpc_client *client);

#endif
