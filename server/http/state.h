/* What the HTTP connections and sessions of one server share. */
#ifndef SERVER_HTTP_STATE_H
#define SERVER_HTTP_STATE_H

#include "server/transport/socket.h"

typedef struct redrpc_http_settings {
    size_t max_sessions;
    redrpc_time session_wait; /* the longest that a request waits for a frame */
    redrpc_time session_idle;
    redrpc_strings origins;
    bool has_tls_proxy;
} redrpc_http_settings;

enum {
    MOST_ROUTES = 15
};

typedef struct redrpc_http {
    redrpc_server *server;
    const redrpc_http_settings *settings;
    redrpc_protocol protocol;
    bool allows_own_origin;
    const struct redrpc_http_route *routes[MOST_ROUTES + 1]; /* ends with NULL */
    redrpc_table sessions;                                   /* by id, the ended ones too */
    redrpc_link spare_sessions; /* ended or long idle, with frames to be fetched; oldest first */
    redbin_graph *graph;        /* for one message at a time; its user resets it */
} redrpc_http;

#endif
