/* The libuv loop. It gives the server one turn before each wait, and wakes when a timer is due. */
#ifndef SERVER_CORE_LOOP_H
#define SERVER_CORE_LOOP_H

#include "server/core/server.h"

/* Sets `server->loop`. */
bool redrpc_server_open_loop(redrpc_server *server, void (*turn)(redrpc_server *server),
                             redrpc_error *error);
/* Takes a last turn, and runs until closed handles are done and the thread pool has no work. */
void redrpc_server_settle_loop(redrpc_server *server);
/* Closes the handles that are left. */
void redrpc_server_close_loop(redrpc_server *server);

/* From any thread, or a signal handler: makes the loop take a turn. */
void redrpc_server_wake(redrpc_server *server);
/* Makes redrpc_server_run return. */
void redrpc_server_halt(redrpc_server *server);
/* Sets the hub's time from the clock, and returns it. A libuv callback does this first. */
redrpc_time redrpc_server_tick(redrpc_server *server);

#endif
