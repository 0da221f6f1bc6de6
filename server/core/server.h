/* The inside of a redrpc_server: what its parts share. */
#ifndef SERVER_CORE_SERVER_H
#define SERVER_CORE_SERVER_H

#include "proto/session/hub.h"
#include "server/core/counters.h"
#include "server/settings/settings.h"

typedef enum redrpc_phase {
    PHASE_SERVING,
    PHASE_DRAINING,
    PHASE_STOPPED
} redrpc_phase;

struct redrpc_server {
    redrpc_hub hub;
    redrpc_settings *settings;
    struct redrpc_transport *transport; /* the loop, listeners and sockets */
    struct redrpc_registry *registry;   /* the methods */
    struct redrpc_http *http;           /* HTTP connections and sessions */
    redrpc_phase phase;
    _Atomic redrpc_phase wanted_phase; /* set from any thread */
    redrpc_timer drain_timer, tidy_timer;

    redrpc_link peers;
    redrpc_link attention; /* the peers to attend to before the loop waits */
    size_t buffered_bytes; /* in all peers' input and output */
    size_t threads_busy;   /* blocking handlers that are queued or running */
    size_t reconnecting_peers;
    uint64_t bytes_at_tidy, bytes_at_sweep;
    struct redrpc_router *router;   /* the workers */
    struct redrpc_gate *gate;       /* the keys; without any, NULL as is the lobby */
    struct redrpc_lobby *lobby;     /* the peers that have yet to prove one */
    struct redrpc_cluster *cluster; /* NULL without NATS */
    redrpc_link cleanups;

    redrpc_counters counters;
    redrpc_call_run run;
    redrpc_time started;
    redrpc_log_sink *log_sink;
    void *log_context;
    redrpc_timer noise_timer; /* ends the period over which noise_lines counts */
    size_t noise_lines;
};

/* Whether peers must prove a key. */
static inline bool redrpc_server_has_keys(const redrpc_server *server)
{
    return server->settings->keys != NULL;
}

/* Logs what a peer can cause at will. Past a few lines a second, they are only counted. */
void redrpc_server_log_noise(redrpc_server *server, redrpc_log_level level, const char *format, ...)
    REDBIN_PRINTF(3, 4);

/* Has spare memory given back once the traffic that needed it is over. */
void redrpc_server_tidy_later(redrpc_server *server);
/* In the server's turn: takes back the memory that stalled peers hold and do not use, if due. */
void redrpc_server_tidy(redrpc_server *server);

/* For the transport, before its loop waits: runs what is due, and attends to the peers. */
void redrpc_server_turn(redrpc_server *server);

#endif
