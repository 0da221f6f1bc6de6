/* The part of the log that is not public. */
#ifndef SERVER_CORE_LOG_H
#define SERVER_CORE_LOG_H

#include "server/core/server.h"

/* Logs what a peer can cause at will. Past a few lines a second, they are only counted. */
void redrpc_server_log_noise(redrpc_server *server, redrpc_log_level level, const char *format, ...)
    REDBIN_PRINTF(3, 4);

/* The same for methods that come and go, which have a larger quota of their own. At level info. */
void redrpc_server_log_change(redrpc_server *server, const char *format, ...) REDBIN_PRINTF(2, 3);

#endif
