/*
 * Connections that come during a drain, kept for the next daemon in systemd's store of descriptors.
 *
 * A daemon must go on accepting while an HTTP session has a call under way. Its requests are
 * served, and every other connection is handed over unread.
 */
#ifndef SERVER_SYSTEMD_HANDOVER_H
#define SERVER_SYSTEMD_HANDOVER_H

#include <redrpc/server.h>

/* For the one server of the process. It does nothing unless $FDSTORE says that there is a store. */
void handover_enable(redrpc_server *server);
/* Takes a descriptor that systemd passed, if it is such a connection. */
bool handover_take(redrpc_server *server, int descriptor);

#endif
