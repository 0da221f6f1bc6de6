/* Connecting to the first daemon of a list that answers, without waiting for any. */
#ifndef CLIENT_CLI_RELAY_DIAL_H
#define CLIENT_CLI_RELAY_DIAL_H

#include "client/cli/relay/stream.h"
#include "client/core/lookup.h"

/* Set the first three, and leave the rest zero. */
typedef struct dial {
    const redrpc_address *addresses; /* borrowed */
    size_t count, first;

    size_t tried;
    redrpc_lookup *lookup; /* under way, or NULL */
    short lookup_events;
    redrpc_error lookup_fault;
    struct addrinfo *resolved, *untried;
    redrpc_time deadline; /* of the attempt under way */
    const char *cause;    /* why the last attempt failed */
} dial;

void dial_watch(dial *self, stream *to, poller *waiting);
/* Goes on. True once `to` is connected; `fault` is set when no address is left. */
bool dial_attend(dial *self, stream *to, redrpc_time now, redrpc_error *fault);
void dial_close(dial *self);

#endif
