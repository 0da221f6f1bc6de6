/* From the server's settings to the NATS library's options. */
#ifndef SERVER_CLUSTER_NATS_OPTIONS_H
#define SERVER_CLUSTER_NATS_OPTIONS_H

#include "server/cluster/nats/settings.h"

#include <nats/nats.h>
#include <redrpc/code.h>

/* What the library calls, on threads of its own, each time with `context`. */
typedef struct redrpc_nats_callbacks {
    natsMsgHandler message;
    natsOnCompleteCB subscription_ended; /* its last message has been delivered */
    natsErrHandler error;
    natsConnectionHandler lame_duck;
    natsConnectionHandler closed; /* a connection's last callback */
    void *context;
} redrpc_nats_callbacks;

/*
 * Makes `count` equal sets of options, without a URL, from one reading of the credentials. The
 * caller destroys them, also after a failure. The error never quotes a password.
 */
bool redrpc_nats_options(natsOptions **options, size_t count, const redrpc_nats_settings *settings,
                         bool wants_tls, const redrpc_nats_callbacks *callbacks,
                         redrpc_error *error);

/* The library's words for a failure that it has just returned to this thread. */
const char *redrpc_nats_cause(natsStatus status);

#endif
