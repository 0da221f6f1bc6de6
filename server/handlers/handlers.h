/* The provider of methods whose handlers are in this process: built-ins, and those of modules. */
#ifndef SERVER_HANDLERS_HANDLERS_H
#define SERVER_HANDLERS_HANDLERS_H

#include "server/core/registry.h"

extern const redrpc_subsystem redrpc_handlers_subsystem;

/* A method under rpc/. */
typedef struct redrpc_builtin {
    const char *name;
    redrpc_handler *handler;
    const char *spec, *doc; /* as in redrpc_method */
    redrpc_traits traits;
} redrpc_builtin;

/* Adds an array of them, for as long as the server lasts. Each handler gets this context. */
#define ADD_BUILTINS(server, builtins, context, error) \
    redrpc_builtins_add(server, builtins, sizeof(builtins) / sizeof *(builtins), context, error)
bool redrpc_builtins_add(redrpc_server *server, const redrpc_builtin *builtins, size_t count,
                         void *context, redrpc_error *error);

#endif
