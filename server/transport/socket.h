/* An accepted TCP or Unix connection, as a stream of bytes with one owner. */
#ifndef SERVER_TRANSPORT_SOCKET_H
#define SERVER_TRANSPORT_SOCKET_H

#include "server/transport/state.h"

typedef struct redrpc_socket redrpc_socket;

/* None runs from within a function below, or after redrpc_socket_close. */
typedef struct redrpc_socket_events {
    /* Where to read next. May be NULL or return NULL, for the loop's shared buffer, of which it may
     * still limit the size. With TLS, `data` may bring up to one record of 16 KiB more. */
    uint8_t *(*space)(void *owner, size_t *size);
    /* The bytes may be changed, and last only for this event. */
    void (*data)(void *owner, uint8_t *data, size_t size);
    /* The backlog has shrunk. */
    void (*sent)(void *owner);
    /* The other end has gone; the owner must close the socket. `reason` is static. */
    void (*ended)(void *owner, const char *reason);
    /* The server is draining: close when what is under way is done. May be NULL. */
    void (*drain)(void *owner);
} redrpc_socket_events;

/* A protocol other than frames, which a connection's first bytes give away. */
typedef struct redrpc_protocol {
    bool (*recognises)(const uint8_t *data, size_t size);
    /* Becomes the socket's owner. With a `refusal`, that is the only answer that it gives. */
    void (*adopt)(struct redrpc_protocol *protocol, redrpc_socket *socket, const uint8_t *data,
                  size_t size, const char *refusal);
    redrpc_link link;
} redrpc_protocol;

void redrpc_socket_set_owner(redrpc_socket *socket, const redrpc_socket_events *events,
                             void *owner);

/* Sends the bytes, and gives the buffer back to the hub. A failure comes as `ended`. */
void redrpc_socket_send(redrpc_socket *socket, redbin_buffer bytes);
/* The same for its bytes from `start` on. */
void redrpc_socket_send_from(redrpc_socket *socket, redbin_buffer bytes, size_t start);
/*
 * Sends what can go at once of bytes that have a gap, and returns how many those are. What is left
 * of the gap must be filled before the rest is sent. There must be no backlog.
 */
size_t redrpc_socket_send_around(redrpc_socket *socket, const redbin_buffer *bytes,
                                 redbin_gap *gap);
/* The bytes of the buffers that are not yet wholly sent. */
size_t redrpc_socket_backlog(const redrpc_socket *socket);
void redrpc_socket_set_reading(redrpc_socket *socket, bool reading);

/* Sends the backlog, for a bounded time, then closes and frees it. */
void redrpc_socket_close(redrpc_socket *socket);
/* The same, and drops the backlog. */
void redrpc_socket_abort(redrpc_socket *socket);

/* The other end, for logs. Owned by the socket. */
const char *redrpc_socket_address(const redrpc_socket *socket);
/* Whether its listener is a loopback address or a Unix socket. */
bool redrpc_socket_is_local(const redrpc_socket *socket);
/* Whether it has TLS, of which its owner sees nothing else. */
bool redrpc_socket_is_secure(const redrpc_socket *socket);

/* The rest is for the transport itself. */

/* On a new socket. The handshake must end within `patience`. False when out of memory. */
bool redrpc_socket_start_tls(redrpc_socket *socket, redrpc_time patience);
/* What is sent meanwhile is dropped. */
bool redrpc_socket_is_handshaking(const redrpc_socket *socket);
/* Takes the descriptor, even on failure. The socket then needs an owner. */
redrpc_socket *redrpc_socket_open(redrpc_transport *transport, int descriptor, bool is_tcp,
                                  bool is_local, const char *address);
/* Closes one lingering socket. False if there is none. */
bool redrpc_sockets_drop_lingering(redrpc_transport *transport);
void redrpc_sockets_drain(redrpc_transport *transport);
void redrpc_sockets_abort(redrpc_transport *transport);

#endif
