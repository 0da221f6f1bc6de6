/* A peer becomes a worker by registering a method, which it serves until it withdraws or leaves. */
#ifndef SERVER_ROUTING_REGISTRATION_H
#define SERVER_ROUTING_REGISTRATION_H

#include "server/routing/state.h"

/* Whether the peer's key and the limits allow it to register this method. */
bool redrpc_may_register(const redrpc_router *router, const redrpc_peer *peer,
                         const redrpc_name *name, redrpc_error *error);
/* Registers a method that may be. Returns the peer as a worker; NULL when out of memory. */
redrpc_worker *redrpc_register(redrpc_router *router, redrpc_peer *peer, const redrpc_name *name,
                               redrpc_spec *spec);
/* Does nothing if the peer has not registered it. */
void redrpc_unregister(redrpc_peer *peer, const redrpc_name *name);
/* After a reload: suspends what its key no longer allows, and restores what it allows again. */
void redrpc_review_registrations(redrpc_worker *worker);

void redrpc_worker_set_slots(redrpc_worker *worker, size_t slots);

#endif
