/* Calls for workers' methods: each goes to a worker with room, or waits for one in a fair queue. */
#ifndef SERVER_ROUTING_WAITING_H
#define SERVER_ROUTING_WAITING_H

#include "server/routing/state.h"

/* An entry with this provider has a redrpc_routed_method as its state. */
extern const redrpc_provider redrpc_workers_provider;

/* The worker that a new call would get; NULL if it would wait. */
redrpc_worker *redrpc_waiting_free_worker(redrpc_routed_method *method);
/* Takes a call. At the front of its caller's line, it is not refused for a full queue. */
void redrpc_waiting_add(redrpc_routed_method *method, redrpc_call *call, bool at_front);
/* Removes this call and hands it over, if it waits. */
bool redrpc_waiting_remove(redrpc_call *call);
/* Removes the call whose turn is next, and hands it over; NULL if none waits. */
redrpc_call *redrpc_waiting_take(redrpc_routed_method *method);
/* Gives a worker as many waiting calls as it has room for. */
void redrpc_waiting_feed(redrpc_worker *worker);

#endif
