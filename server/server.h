/* Puts a server together from the foundation, the subsystems and the modules. */
#ifndef SERVER_SERVER_H
#define SERVER_SERVER_H

#include <redrpc/server.h>

typedef struct redrpc_server_options {
    redrpc_log_sink *log_sink; /* from the start, so that what the modules log is seen */
    bool is_trial;             /* only check the settings, beside a daemon that may be running */
} redrpc_server_options;

/* As redrpc_server_new. */
redrpc_server *redrpc_server_open(const redrpc_settings *settings, redrpc_server_options options,
                                  redrpc_error *error);

#endif
