/* redrpcd as a systemd service. Outside one, or built without libsystemd, it tells nobody. */
#ifndef SERVER_SYSTEMD_SERVICE_H
#define SERVER_SYSTEMD_SERVICE_H

#include <redrpc/server.h>

/* Listens on the sockets that systemd passed, or else where the settings say. */
bool service_listen(redrpc_server *server, redrpc_error *error);
/* Reports readiness. From then on the server's loop reports its status and feeds the watchdog. */
void service_start(redrpc_server *server);

void service_reloading(void);
void service_ready(void);
void service_stopping(void);

#endif
