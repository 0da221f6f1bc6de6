/*
 * A subsystem is a feature of the server: one folder, and one line in server/subsystems.c. The
 * foundation knows it only through this table.
 */
#ifndef SERVER_CORE_SUBSYSTEM_H
#define SERVER_CORE_SUBSYSTEM_H

#include "proto/session/message.h"
#include "server/settings/settings.h"

struct redrpc_entry;
struct redrpc_peer;

/* A peer's first hello. It lasts only for the hook. */
typedef struct redrpc_hello {
    const redrpc_message *message;
    redbin_graph *graph;
    const uint8_t *payload; /* the message as it was sent */
    size_t size;
} redrpc_hello;

/* One count, for rpc/stats and for /metrics. Either name may be NULL, to stay out of that list. */
typedef struct redrpc_figure {
    const char *stat;   /* "bytes-in" */
    const char *metric; /* "received_bytes_total": a counter if it ends in _total, else a gauge */
    const char *help;
    uint64_t value;
} redrpc_figure;

typedef struct redrpc_report {
    void (*add)(struct redrpc_report *report, redrpc_figure figure);
    /* For a metric with a series for each key, which come one after another. May be NULL. */
    void (*add_for_key)(struct redrpc_report *report, redrpc_figure figure, const char *key_name);
} redrpc_report;

/*
 * All but `start` may be NULL. The hooks run on the loop's thread, in the order of the list, and
 * only for a subsystem that is on.
 */
typedef struct redrpc_subsystem {
    redrpc_section settings;

    /*
     * Sets `*state`, or leaves it NULL to stay off. `settings` is the subsystem's own struct, and
     * lasts as long as the server. Earlier subsystems have started. After a failure, `free` is the
     * only hook that runs, and only if there is a state.
     */
    bool (*start)(redrpc_server *server, const void *settings, void **state, redrpc_error *error);

    /* To hear more of this peer, attach to it: see peer.h. */
    void (*peer_opened)(void *state, struct redrpc_peer *peer);
    /* Returns whether it has dealt with the hello. If none has, the server answers plainly. */
    bool (*hello)(void *state, struct redrpc_peer *peer, const redrpc_hello *hello);
    /* A method has gained its first worker, or lost its last. */
    void (*method_changed)(void *state, const struct redrpc_entry *entry, bool is_served);
    /* Reads its files again, or follows the peers' new rights. A failure ends the reload. */
    bool (*reload)(void *state, redrpc_error *error);

    /* A turn is what the server does before each wait: it runs timers and sends output. */
    void (*begin_turn)(void *state);
    void (*end_turn)(void *state);
    /* The server has been quiet for a second, so spare memory should be freed. */
    void (*trim)(void *state);

    /* No new calls are taken. This comes before `stop` even if nobody asked for a drain. */
    void (*drain)(void *state);
    /* Whether the drain must go on, though every peer and every call has ended. */
    bool (*is_busy)(const void *state);
    /* Every call has been cancelled and every peer has ended. Stop timers, close libuv handles. */
    void (*stop)(void *state);
    /* In reverse order. Closed handles are done with, and redrpc_server_wake is still safe. */
    void (*free)(void *state);

    /* A few words for GET /health: "nats: connected". Static. */
    const char *(*health)(const void *state);
    /* Adds its figures. This hook also runs while the subsystem is off, with a NULL state. */
    void (*report)(const void *state, redrpc_report *report);
} redrpc_subsystem;

#endif
