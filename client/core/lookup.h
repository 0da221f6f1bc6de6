/* Finding a host's addresses. The system's resolver blocks, so each lookup has a thread. */
#ifndef CLIENT_CORE_LOOKUP_H
#define CLIENT_CORE_LOOKUP_H

#include "proto/util/address.h"

#include <netdb.h>

typedef struct redrpc_lookup redrpc_lookup;

/* For a host given in numbers, which needs no lookup: a list for freeaddrinfo. Otherwise NULL. */
struct addrinfo *redrpc_lookup_numeric(const redrpc_address *address);

/* NULL on failure. */
redrpc_lookup *redrpc_lookup_start(const redrpc_address *address, redrpc_error *why);
/* A descriptor that becomes readable when the lookup has ended. */
int redrpc_lookup_fd(const redrpc_lookup *lookup);
/* Frees a lookup that has ended, and returns a list for freeaddrinfo; or NULL. */
struct addrinfo *redrpc_lookup_finish(redrpc_lookup *lookup, redrpc_error *why);
/* Does not wait: a lookup under way frees itself when it ends. Takes NULL too. */
void redrpc_lookup_abandon(redrpc_lookup *lookup);

#endif
