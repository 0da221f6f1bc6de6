/* The methods that every daemon has: rpc/ping, rpc/echo, rpc/methods and rpc/stats. */
#ifndef SERVER_BUILTINS_BUILTINS_H
#define SERVER_BUILTINS_BUILTINS_H

#include "server/core/subsystem.h"

extern const redrpc_subsystem redrpc_builtins_subsystem;

#endif
