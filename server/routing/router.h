/* The provider of methods that connected workers serve. */
#ifndef SERVER_ROUTING_ROUTER_H
#define SERVER_ROUTING_ROUTER_H

#include "server/core/server.h"

extern const redrpc_subsystem redrpc_router_subsystem;

#endif
