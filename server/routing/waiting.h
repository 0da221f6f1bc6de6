/* Calls for workers' methods: each goes to a worker with room, or waits for one in a fair queue. */
#ifndef SERVER_ROUTING_WAITING_H
#define SERVER_ROUTING_WAITING_H

#include "server/routing/state.h"

/* An entry with this provider has a redrpc_routed_method as its state. */
extern const redrpc_provider redrpc_workers_provider;

/* Takes a call, as the provider does, but never offers it to the server's fallback. */
void redrpc_waiting_add(redrpc_routed_method *method, redrpc_call *call);
/* Removes the call whose turn is next, and hands it over; NULL if none waits. */
redrpc_call *redrpc_waiting_take(redrpc_routed_method *method);
/* Gives a worker as many waiting calls as it has room for. */
void redrpc_waiting_feed(redrpc_worker *worker);

#endif
