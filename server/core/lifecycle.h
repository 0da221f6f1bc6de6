/* A server's life: made, serving, draining, stopped, freed. */
#ifndef SERVER_CORE_LIFECYCLE_H
#define SERVER_CORE_LIFECYCLE_H

#include "server/core/server.h"

/* A server without subsystems, for redrpc_server_free. It takes the settings, even on failure. */
redrpc_server *redrpc_server_create(redrpc_settings *settings, redrpc_error *error);
/* Starts one more subsystem, whose section the server's settings must have. */
bool redrpc_server_start(redrpc_server *server, const redrpc_subsystem *subsystem,
                         redrpc_error *error);

/* What the loop runs before each wait: timers that are due, then the peers that need attention. */
void redrpc_server_turn(redrpc_server *server);

#endif
