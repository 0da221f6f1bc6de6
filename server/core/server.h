/* The inside of a redrpc_server: the foundation that its subsystems share. It knows none of them.
 */
#ifndef SERVER_CORE_SERVER_H
#define SERVER_CORE_SERVER_H

#include "proto/session/session.h"
#include "server/core/counters.h"
#include "server/core/provider.h"
#include "server/core/queue.h"
#include "server/core/subsystem.h"

typedef enum redrpc_phase {
    PHASE_SERVING,
    PHASE_DRAINING,
    PHASE_STOPPED
} redrpc_phase;

typedef struct redrpc_started {
    const redrpc_subsystem *hooks;
    void *state; /* NULL if it is off */
} redrpc_started;

/* The lines of one kind that were asked for in this period: see log.h. */
typedef struct redrpc_log_quota {
    redrpc_server *server;
    redrpc_timer timer;
    size_t asked, allowed;
} redrpc_log_quota;

struct redrpc_server {
    redrpc_hub hub;
    redrpc_settings *settings;
    struct redrpc_loop *loop;
    struct redrpc_registry *registry;
    redrpc_started subsystems[MOST_SECTIONS]; /* ends with one that has no hooks */
    const redrpc_provider *fallback;          /* or NULL */
    void *fallback_state;
    redrpc_lines lines; /* of all the fair queues */
    bool is_trial;      /* it only checks its settings, so it must open and change nothing */

    redrpc_phase phase;
    _Atomic redrpc_phase wanted_phase; /* set from any thread */
    redrpc_timer drain_timer;
    size_t threads_busy; /* work that the thread pool has not given back */
    redrpc_link cleanups;

    redrpc_session_events peer_events;
    redrpc_link peers;
    redrpc_link attention;     /* the peers to attend to before the loop waits */
    size_t reconnecting_peers; /* that will connect again, so that a drain must keep listening */
    bool has_secure_listeners; /* so a reload has a certificate to read, even without keys */
    bool shares_listeners;     /* with the next daemon, for which new connections should wait */
    /* During a drain: may take a new connection for the next daemon. Or NULL. */
    bool (*divert)(int descriptor);

    redrpc_link holdings;  /* see memory.h */
    size_t buffered_bytes; /* in all of them */
    redrpc_timer trim_timer;
    uint64_t bytes_at_trim, bytes_at_sweep;

    redrpc_counters counters;
    redrpc_call_run run;
    redrpc_time started;

    redrpc_log_sink *log_sink;
    void *log_context;
    redrpc_log_quota noise, changes;
};

/* NOLINTBEGIN(bugprone-macro-parentheses): `each` is a name that the loop declares. */
/* Visits the subsystems that are on and have this hook. */
#define EACH_SUBSYSTEM(each, server, hook)                                       \
    for (const redrpc_started *each = (server)->subsystems; each->hooks; each++) \
        if (each->hooks->hook && each->state)
/* NOLINTEND(bugprone-macro-parentheses) */

/* What a subsystem's `start` made; NULL if it is off, or has not started. */
static inline void *redrpc_server_state(const redrpc_server *server, const redrpc_subsystem *wanted)
{
    const redrpc_started *each = server->subsystems;
    while (each->hooks && each->hooks != wanted)
        each++;
    return each->state;
}

static inline redrpc_server *redrpc_server_of(redrpc_hub *hub)
{
    return OWNER(hub, redrpc_server, hub);
}

/* Whether peers must prove a key. */
static inline bool redrpc_server_has_keys(const redrpc_server *server)
{
    return server->settings->keys != NULL;
}

/* Sets the error, and returns false. */
static inline bool redrpc_out_of_memory(redrpc_error *error)
{
    return redrpc_error_set(error, REDRPC_ERROR, "out of memory");
}

#endif
