/* The inside of redrpc_settings. Each field has a row in the table of settings. */
#ifndef SERVER_SETTINGS_SETTINGS_H
#define SERVER_SETTINGS_SETTINGS_H

#include "proto/session/limits.h"

#include <redrpc/server.h>

typedef struct redrpc_strings {
    char **items;
    size_t count;
} redrpc_strings;

struct redrpc_settings {
    redrpc_strings listen; /* none: the default address */
    redrpc_strings modules;
    char *keys; /* the key file, or NULL */
    bool insecure;
    size_t max_unproven;        /* peers that have yet to prove a key */
    redrpc_time handshake_time; /* from connecting to the first frame with a good tag */

    redrpc_limits limits;
    size_t max_connections;
    size_t max_methods;       /* that workers may register, in all */
    size_t max_waiting;       /* calls in one method's queue */
    size_t max_queued_total;  /* bytes in all peers' buffers, and again in all waiting calls */
    redrpc_time frame_time;   /* from a frame's first byte to its last */
    redrpc_time ping_timeout; /* for an idle worker to answer a ping */
    redrpc_time drain_time;

    size_t max_sessions;      /* over HTTP */
    redrpc_time session_wait; /* the longest that a request waits for a frame */
    redrpc_time session_idle;
    bool metrics; /* even with keys */
    size_t metrics_methods;

    char *nats; /* URLs between commas; NULL for a daemon on its own */
    char *nats_prefix, *nats_credentials, *nats_ca, *nats_cert, *nats_key;
    redrpc_time nats_timeout;

    redrpc_log_level log_level;
    bool log_calls;
};

/* NULL when out of memory. */
redrpc_settings *redrpc_settings_copy(const redrpc_settings *settings);

#endif
