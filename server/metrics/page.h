/* Writes the page of metrics. */
#ifndef SERVER_METRICS_PAGE_H
#define SERVER_METRICS_PAGE_H

#include "server/core/server.h"

/* Appends them all, with series for so many methods. False when out of memory. */
bool redrpc_metrics_write(const redrpc_server *server, size_t most_methods, redbin_buffer *out);

#endif
