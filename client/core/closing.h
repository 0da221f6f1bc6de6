/* The end of a client's work: draining, and closing. */
#ifndef CLIENT_CORE_CLOSING_H
#define CLIENT_CORE_CLOSING_H

#include "client/core/parts.h"

/* Finishes what redrpc_client_close began, so that the parts can be freed. */
void redrpc_closing_finish(redrpc_client *client, redrpc_scope *scope);

#endif
