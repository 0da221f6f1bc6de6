/* Listening, and the sockets that are accepted. One that speaks frames becomes a peer. */
#ifndef SERVER_TRANSPORT_TRANSPORT_H
#define SERVER_TRANSPORT_TRANSPORT_H

#include "server/transport/socket.h"

extern const redrpc_subsystem redrpc_transport_subsystem;

/* Has the same listeners speak one more protocol. It must last as long as the server. */
void redrpc_transport_add_protocol(redrpc_server *server, redrpc_protocol *protocol);

/* For the connections that tls:// listeners accept from now on. It stays the caller's. */
void redrpc_transport_set_tls(redrpc_server *server, struct redrpc_tls_context *context);

/* Takes a socket that is connected already, as if one of the listeners had accepted it. */
void redrpc_transport_adopt(redrpc_server *server, int descriptor);

#endif
