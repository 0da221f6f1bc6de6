/* Reads a connection's requests. A route answers each, and only then is the next one read. */
#ifndef SERVER_HTTP_READER_H
#define SERVER_HTTP_READER_H

#include "server/http/state.h"

/* Takes over a socket, with its first bytes. With a `refusal`, that is the only answer. */
void redrpc_http_read_from(redrpc_http *http, redrpc_socket *socket, const uint8_t *data,
                           size_t size, const char *refusal);

#endif
