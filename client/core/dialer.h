/* Where and when to connect: each address in turn, with a growing pause after each round. */
#ifndef CLIENT_CORE_DIALER_H
#define CLIENT_CORE_DIALER_H

#include "proto/util/address.h"
#include "proto/util/timer.h"

#include <redrpc/client.h>

typedef struct redrpc_endpoint {
    redrpc_address address;
    const char *text; /* as the user wrote it */
} redrpc_endpoint;

typedef struct redrpc_dialer {
    char *texts;
    redrpc_endpoint *endpoints;
    size_t count, index;
    struct addrinfo *resolved, *untried; /* what the name at `index` stands for */

    redrpc_timer timer;
    size_t failures;      /* addresses that failed in this round */
    unsigned rounds;      /* that failed since the last connection */
    redrpc_error round;   /* why this round's addresses failed */
    redrpc_error trouble; /* why there is no connection */

    redrpc_time connected_at, lost_at;
    redrpc_time settled_at; /* by when workers that lost the same daemon should be back */
} redrpc_dialer;

/* Takes the comma-separated addresses. Close it even if this fails. */
bool redrpc_dialer_init(redrpc_dialer *dialer, const char *addresses, redrpc_error *error);
void redrpc_dialer_close(redrpc_dialer *dialer);

void redrpc_dialer_start(redrpc_client *client);
/* The attempt under way has succeeded, or failed. */
void redrpc_dialer_succeeded(redrpc_client *client);
void redrpc_dialer_failed(redrpc_client *client, const redrpc_error *why);
/* The current connection takes no more calls. */
void redrpc_dialer_move_on(redrpc_client *client, const redrpc_error *why);

/* What keeps the client from a daemon, as text that lasts until the next turn. */
const char *redrpc_dialer_obstacle(redrpc_client *client);

/* A pause that doubles with each earlier one up to the cap, less a random part of up to half. */
redrpc_time redrpc_backoff(redrpc_time first, redrpc_time cap, unsigned earlier_pauses);

#endif
