/* A session with the daemon, whatever carries its bytes. The carrier embeds it. */
#ifndef SERVER_CORE_PEER_H
#define SERVER_CORE_PEER_H

#include "proto/session/session.h"
#include "server/auth/pass.h"
#include "server/core/server.h"

typedef struct redrpc_peer redrpc_peer;

/* These run from the server's turn, never from within an event of a session. */
typedef struct redrpc_carrier {
    /* Send what `session.out` holds, if it can; read on unless `session.held`. */
    void (*attend)(redrpc_peer *peer);
    /* The session is about to end, and free its cipher. May be NULL. */
    void (*ending)(redrpc_peer *peer);
    /* The peer has ended. Send `last_output` if it can, give that buffer back, free the peer. */
    void (*close)(redrpc_peer *peer, redbin_buffer last_output);
    /* Its peers connect anew for each exchange, so a drain must keep listening for them. */
    bool reconnects;
    /* Its peers send one message and leave with the answer, so they cannot be workers. */
    bool single_message;
    /* Its peers are daemons: they prove no key, and are believed about their callers'. */
    bool trusted;
} redrpc_carrier;

struct redrpc_peer {
    redrpc_session session;
    redrpc_server *server;
    const redrpc_carrier *carrier;
    redrpc_link link, attention_link;
    redrpc_pass pass;
    struct redrpc_worker *worker; /* NULL until it registers a method */
    char address[56];             /* for logs */

    redrpc_timer frame_timer, linger_timer;
    uint64_t frames_at_timer;
    redrpc_time last_heard;
    size_t buffered_bytes; /* its share of the server's */
    bool greeted;
    bool away;          /* its carrier cannot reach it now, so it is given no calls */
    bool evicted;       /* it is closed for what it holds, so the carrier should drop its output */
    bool hung_up;       /* its input has ended, though it may still be reading */
    bool leaving;       /* one end said bye; it is closed when no call is under way */
    const char *closed; /* static; if set, it ends in the server's turn, for this reason */
};

void redrpc_peer_open(redrpc_peer *peer, redrpc_server *server, const redrpc_carrier *carrier,
                      const char *address);
/* Feeds its session. */
void redrpc_peer_receive(redrpc_peer *peer, uint8_t *data, size_t size);
/* Has the server attend to it in this turn: call it when `session.unsent` has fallen. */
void redrpc_peer_wake(redrpc_peer *peer);
/* Ends it in this turn. Safe from anywhere on the loop, and more than once. */
void redrpc_peer_close(redrpc_peer *peer, const char *reason);
/* Says bye, and closes it once its calls have ended. */
void redrpc_peer_dismiss(redrpc_peer *peer, const char *reason);

/* The map with which a hello is answered: the version and the limits. */
const redbin_value *redrpc_peer_greeting(const redrpc_peer *peer, redbin_graph *graph);

/* Attends to every peer that asked for it. */
void redrpc_peers_attend(redrpc_server *server);

static inline redrpc_peer *redrpc_peer_of(redrpc_session *session)
{
    return OWNER(session, redrpc_peer, session);
}

#endif
