/* The plainest carrier: one socket, one session, frames as they are. */
#ifndef SERVER_TRANSPORT_CONNECTION_H
#define SERVER_TRANSPORT_CONNECTION_H

#include "server/transport/socket.h"

/*
 * Makes a new socket a peer, until its first bytes show another protocol. With a `refusal`, that is
 * all that it is told.
 */
void redrpc_connection_open(redrpc_transport *transport, redrpc_socket *socket,
                            const char *refusal);

#endif
