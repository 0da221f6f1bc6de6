/* The methods under rpc/. */
#ifndef SERVER_CORE_BUILTIN_H
#define SERVER_CORE_BUILTIN_H

#include "server/core/server.h"

bool redrpc_builtin_add(redrpc_server *server, redrpc_error *error);

#endif
