/* A way for a signal handler, or another thread, to have the loop run a callback. */
#ifndef SERVER_TRANSPORT_BELL_H
#define SERVER_TRANSPORT_BELL_H

#include <redrpc/server.h>

typedef struct redrpc_bell redrpc_bell;

/* It goes with the server. NULL when out of memory. */
redrpc_bell *redrpc_bell_new(redrpc_server *server, void (*callback)(void *context), void *context);
/* Several rings may yield one callback. */
void redrpc_bell_ring(redrpc_bell *bell);

#endif
