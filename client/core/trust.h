/* The certificates with which a client reaches tls:// addresses. */
#ifndef CLIENT_CORE_TRUST_H
#define CLIENT_CORE_TRUST_H

#include "proto/tls/context.h"

#include <redrpc/client.h>

typedef struct redrpc_trust {
    redrpc_tls_files files;      /* absolute */
    redrpc_tls_context *context; /* NULL if no address has TLS */
    bool is_fresh;               /* no connection has used it */
} redrpc_trust;

/* Keeps its strings in the graph. `is_needed` says whether an address has TLS. */
bool redrpc_trust_init(redrpc_trust *trust, const redrpc_client_options *options, bool is_needed,
                       redbin_graph *graph, redrpc_error *error);
/* Takes one that is all zeros too. */
void redrpc_trust_close(redrpc_trust *trust);

/* Starts TLS with a host, by what the files hold now, or last held. NULL when out of memory. */
redrpc_tls *redrpc_trust_open(redrpc_trust *trust, const char *host);

#endif
