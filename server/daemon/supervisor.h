/* Whatever started the daemon, and may give it sockets and follow its state. */
#ifndef SERVER_DAEMON_SUPERVISOR_H
#define SERVER_DAEMON_SUPERVISOR_H

#include "server/systemd/service.h"

/* Listens on the supervisor's sockets, or else where the settings say. */
static inline bool supervisor_listen(redrpc_server *server, redrpc_error *error)
{
#if REDRPC_SYSTEMD
    return systemd_listen(server, error);
#else
    return redrpc_server_listen(server, NULL, error);
#endif
}

static inline void supervisor_tell(redrpc_server *server, daemon_event event)
{
#if REDRPC_SYSTEMD
    systemd_tell(server, event);
#else
    (void)server, (void)event;
#endif
}

#endif
