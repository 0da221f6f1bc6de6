/* redrpcd as a systemd service. Outside one, it tells nobody. */
#ifndef SERVER_SYSTEMD_SERVICE_H
#define SERVER_SYSTEMD_SERVICE_H

#include <redrpc/server.h>

typedef enum daemon_event {
    DAEMON_STARTED, /* from then on, the server's loop reports its status and feeds the watchdog */
    DAEMON_RELOADING,
    DAEMON_RELOADED,
    DAEMON_STOPPING
} daemon_event;

/* Listens on the sockets that systemd passed, or else where the settings say. */
bool systemd_listen(redrpc_server *server, redrpc_error *error);
void systemd_tell(redrpc_server *server, daemon_event event);

#endif
