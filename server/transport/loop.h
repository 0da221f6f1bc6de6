/* What the transport's own files share. Only they see libuv. */
#ifndef SERVER_TRANSPORT_LOOP_H
#define SERVER_TRANSPORT_LOOP_H

#include "server/transport/socket.h"
#include "server/transport/transport.h"

#include <uv.h>

enum {
    READ_BUFFER_SIZE = 64 << 10
};

typedef struct redrpc_transport {
    uv_loop_t loop;
    uv_prepare_t before_wait;
    uv_poll_t alarm;
    int alarm_fd; /* a timerfd: with a libuv timer, the kernel would start one for every wait */
    redrpc_time alarm_due;
    uv_async_t bell;
    redrpc_link listeners, sockets;
    redrpc_link lingering; /* sockets that only wait for the other end to close, oldest first */
    size_t busy_sockets;   /* that have an owner, or bytes to send */
    size_t orphaned_bytes; /* that closed sockets had yet to send */
    uv_work_t pool_starter;
    bool has_pool;
    uint8_t read_buffer[READ_BUFFER_SIZE];
} redrpc_transport;

/* Takes the descriptor, even on failure. The socket then needs an owner. */
redrpc_socket *redrpc_socket_open(redrpc_server *server, int descriptor, bool is_tcp, bool is_local,
                                  const char *address);
void redrpc_sockets_abort(redrpc_server *server);
/* Closes one lingering socket. False if there is none. */
bool redrpc_sockets_drop_lingering(redrpc_server *server);

/* Makes a new socket a peer, or gives it to HTTP. With a `refusal`, that is all it is told. */
void redrpc_connection_open(redrpc_server *server, redrpc_socket *socket, const char *refusal);

/* Frees what redrpc_transport_stop_listening keeps for redrpc_server_address. */
void redrpc_listeners_free(redrpc_server *server);

#endif
