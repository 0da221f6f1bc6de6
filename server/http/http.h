/* HTTP on the server's own listeners, as the rest of the server sees it. */
#ifndef SERVER_HTTP_HTTP_H
#define SERVER_HTTP_HTTP_H

#include "server/transport/socket.h"

/* Whether a connection with this first byte speaks HTTP: no frame's length starts so. */
bool redrpc_http_starts_with(uint8_t byte);

/* Sets `server->http`. False when out of memory. */
bool redrpc_http_open(redrpc_server *server);
/* Every socket and peer must have ended. Does nothing if it was not opened. */
void redrpc_http_close(redrpc_server *server);

/* Takes over a socket, with its first bytes. With a `refusal`, that is the only answer. */
void redrpc_http_adopt(redrpc_server *server, redrpc_socket *socket, const uint8_t *data,
                       size_t size, const char *refusal);

/* Drops the oldest connection that no key vouches for. False if there is none. */
bool redrpc_http_make_way(redrpc_server *server);
/* Drops whatever buffers the most bytes, if they are more than `rival`; else returns false. */
bool redrpc_http_evict(redrpc_server *server, size_t rival);
/* Shrinks the buffers that are mostly idle. */
void redrpc_http_tighten(redrpc_server *server);

#endif
