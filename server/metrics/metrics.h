/* The server's counters in Prometheus's text form. */
#ifndef SERVER_METRICS_METRICS_H
#define SERVER_METRICS_METRICS_H

#include "server/core/server.h"

#define METRICS_MEDIA_TYPE "text/plain; version=0.0.4; charset=utf-8"

/* Appends them all. False when out of memory. */
bool redrpc_metrics_write(const redrpc_server *server, size_t http_sessions, redbin_buffer *out);

#endif
