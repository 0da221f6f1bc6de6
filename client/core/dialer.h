/* Where and when to connect: each address in turn, with a growing pause after each round. */
#ifndef CLIENT_CORE_DIALER_H
#define CLIENT_CORE_DIALER_H

#include "client/core/connection.h"
#include "client/core/lookup.h"
#include "client/core/status.h"

typedef struct redrpc_endpoint {
    redrpc_address address;
    const char *text;      /* as the user wrote it */
    redrpc_lookup *lookup; /* one that outlasts its attempt serves the next */
} redrpc_endpoint;

typedef struct redrpc_dialer redrpc_dialer;

struct redrpc_dialer {
    /* Set by the owner. */
    redrpc_connections *connections;
    redrpc_status *status;
    redrpc_time timeout, max_backoff;
    void (*on_denied)(redrpc_dialer *dialer); /* every address has refused the key: see `trouble` */

    char *texts;
    redrpc_endpoint *endpoints;
    size_t count, index;
    bool has_tls;                        /* at some address */
    struct addrinfo *resolved, *untried; /* what the name at `index` stands for */
    redrpc_watch lookup_watch;           /* has a `ready` while that name is looked up */

    redrpc_timer timer;   /* the pause, or the limit of the lookup */
    size_t failures;      /* addresses that failed in this round */
    unsigned rounds;      /* that failed since the last connection */
    redrpc_error round;   /* why this round's addresses failed */
    redrpc_error trouble; /* why there is no connection */

    redrpc_time connected_at, lost_at;
    redrpc_time settled_at; /* by when workers that lost the same daemon should be back */
};

/* Takes the comma-separated addresses, and makes its first attempt at the loop's next turn. */
bool redrpc_dialer_start(redrpc_dialer *dialer, const char *addresses, redrpc_error *error);
/* Makes no further attempt. */
void redrpc_dialer_stop(redrpc_dialer *dialer);
/* Whether or not it was started. */
void redrpc_dialer_close(redrpc_dialer *dialer);

/* The attempt under way has succeeded, or failed. */
void redrpc_dialer_succeeded(redrpc_dialer *dialer);
void redrpc_dialer_failed(redrpc_dialer *dialer, const redrpc_error *why);
/* The current connection takes no more calls. */
void redrpc_dialer_move_on(redrpc_dialer *dialer, const redrpc_error *why);

/* What keeps the client from a daemon, as text that lasts until the next turn. */
const char *redrpc_dialer_obstacle(redrpc_dialer *dialer);

#endif
