/* What the transport's own files share. */
#ifndef SERVER_TRANSPORT_STATE_H
#define SERVER_TRANSPORT_STATE_H

#include "server/core/server.h"

enum {
    READ_BUFFER_SIZE = 64 << 10,
    BYTES_A_TURN = 3 << 19 /* that are read from one socket before the others have their turns */
};

typedef struct redrpc_transport {
    redrpc_server *server;
    redrpc_link listeners, protocols, sockets;
    redrpc_link lingering; /* sockets that only wait for the other end to close, oldest first */
    struct redrpc_tls_context *tls; /* for new connections; NULL without a certificate */
    size_t socket_count;
    size_t busy_sockets;   /* that have an owner, or bytes to send */
    size_t orphaned_bytes; /* that closed sockets had yet to send */
    uint64_t accepted, refused;
    uint8_t read_buffer[READ_BUFFER_SIZE];
} redrpc_transport;

#endif
