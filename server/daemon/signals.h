/* SIGTERM and SIGINT drain the server, and a second one stops it. SIGHUP reloads its keys. */
#ifndef SERVER_DAEMON_SIGNALS_H
#define SERVER_DAEMON_SIGNALS_H

#include <redrpc/server.h>

bool signals_attach(redrpc_server *server, redrpc_error *error);
/* Call it before the server is freed. */
void signals_detach(void);

/* Makes the process exit with status 0 after so long, whatever it is stuck in. */
void signals_set_exit_time(unsigned seconds);

#endif
