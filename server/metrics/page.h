/* Writes the page of metrics. */
#ifndef SERVER_METRICS_PAGE_H
#define SERVER_METRICS_PAGE_H

#include "proto/auth/keyring.h"
#include "server/core/server.h"

/*
 * Appends them all, with series for so many methods. With a `reader`, those are only the methods
 * that this key may call, and only its own series by key. False when out of memory.
 */
bool redrpc_metrics_write(const redrpc_server *server, size_t most_methods,
                          const redrpc_key *reader, redbin_buffer *out);

#endif
