/*
 * Finding a worker that is dead though its connection stands. Only an idle one is pinged: Red has
 * one thread, and cannot answer while it works.
 */
#ifndef SERVER_ROUTING_LIVENESS_H
#define SERVER_ROUTING_LIVENESS_H

#include "server/routing/state.h"

/* Pings the worker from now on, whenever it is idle and silent. */
void redrpc_liveness_watch(redrpc_worker *worker);

#endif
