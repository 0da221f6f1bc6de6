/* What the loop knows of the connection to NATS. */
#ifndef SERVER_CLUSTER_NATS_STATE_H
#define SERVER_CLUSTER_NATS_STATE_H

#include "codec/platform/time.h"

#include <stdbool.h>
#include <stddef.h>

/* No text in it holds a password. */
typedef struct redrpc_nats_state {
    uint64_t changes;     /* grows with each change, so that none goes unseen */
    uint64_t connections; /* made so far */
    uint64_t losses;      /* of a connection; a move to another server is none */
    bool connected;
    size_t max_payload;
    redrpc_time round_trip; /* to the server, when the connection was made */
    bool groups_are_cut;    /* the server's max_subscriptions keeps us out of some queue groups */
    char server[128];       /* the URL of the last connection */
    char loss[256];         /* why the last one was lost */
    char cause[256];        /* why none can be made since; or "" */
    char refusal[256];      /* the server's first refusal of a subject on this connection; or "" */
} redrpc_nats_state;

#endif
