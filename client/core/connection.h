/* The life of a connection to a daemon: hellos, the key's proof, pings, bye, and its end. */
#ifndef CLIENT_CORE_CONNECTION_H
#define CLIENT_CORE_CONNECTION_H

#include "client/core/channel.h"
#include "client/core/greeting.h"
#include "client/core/trust.h"
#include "proto/session/request.h"

typedef struct redrpc_connection redrpc_connection;

typedef struct redrpc_connection_events {
    /* One of these two ends each attempt. A ready connection has become the current one. */
    void (*ready)(redrpc_connection *connection);
    void (*failed)(redrpc_connection *connection, const redrpc_error *why);
    /* The current one takes no more calls. */
    void (*lost)(redrpc_connection *connection, const redrpc_error *why);
    /* The daemon has sent a fail with id 0. */
    void (*complained)(redrpc_connection *connection, const redrpc_error *why);
    /* The daemon calls a method. The receiver owns the call. */
    void (*call)(redrpc_connection *connection, redrpc_call *call);
    /* Some output has left. */
    void (*written)(redrpc_connection *connection);
    /* Its session is about to end. */
    void (*ending)(redrpc_connection *connection);
} redrpc_connection_events;

/* A client's connections. It has several while it changes daemons. */
typedef struct redrpc_connections {
    redrpc_loop *loop;
    const redrpc_connection_events *events;
    redrpc_greeting greeting;
    redrpc_trust trust;
    const redbin_value *ping_method, *no_args, *pong;
    redrpc_link all;
    redrpc_connection *current; /* the one that takes new calls, or NULL */
    uint8_t input[READ_SIZE];
} redrpc_connections;

typedef enum redrpc_stage {
    STAGE_CONNECTING,
    STAGE_GREETING, /* our hello is out */
    STAGE_PROVING,  /* a ping is out, whose answer shows that both ends have the key */
    STAGE_READY,    /* it is the current one */
    STAGE_LEAVING   /* the calls under way finish on it */
} redrpc_stage;

struct redrpc_connection {
    redrpc_channel channel;
    redrpc_connections *set;
    redrpc_link link;
    const char *address;
    redrpc_stage stage;

    /* Kept by those who send on it. */
    redrpc_link unwritten; /* calls whose frames have not left in full, in order */
    size_t in_flight, max_calls;
    bool has_cast, has_registered;

    redrpc_timer timer; /* the limit of the attempt, then the next look at its silence */
    redrpc_time patience, pinged_at;
    redrpc_request ping;

    redrpc_error complaint; /* the daemon's last frame, if that was a fail with id 0 */
    uint64_t complaint_frame;
};

/* Keeps its values in the graph. The caller sets up the greeting and the trust. */
void redrpc_connections_init(redrpc_connections *set, redrpc_loop *loop,
                             const redrpc_connection_events *events, redbin_graph *graph);

/* Starts an attempt, which ends within `patience`; unless this fails. Without `tls_host`, it is
 * plain. */
bool redrpc_connection_start(redrpc_connections *set, const char *address,
                             const struct addrinfo *target, const char *tls_host,
                             redrpc_time patience, redrpc_error *why);
/* Writes its output. Ends and frees it if it is over. */
void redrpc_connection_attend(redrpc_connection *connection);
/* Gives it no more calls, and hangs up once nothing is under way on it. */
void redrpc_connection_leave(redrpc_connection *connection);
/* Ends and frees it now. Not from an event of its session. */
void redrpc_connection_end(redrpc_connection *connection);

#endif
