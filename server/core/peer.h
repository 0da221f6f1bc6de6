/* A peer is a session with the daemon. Its carrier moves its bytes, and embeds it. */
#ifndef SERVER_CORE_PEER_H
#define SERVER_CORE_PEER_H

#include "proto/session/incoming.h"
#include "server/core/memory.h"
#include "server/core/quota.h"

typedef struct redrpc_peer redrpc_peer;
typedef struct redrpc_attachment redrpc_attachment;

/* These run from the server's turn, never from within an event of a session. */
typedef struct redrpc_carrier {
    const char *name; /* "socket" */
    /* Send what `session.out` holds, if it can; read on unless `session.held`. */
    void (*attend)(redrpc_peer *peer);
    /* The session is about to end, and free its cipher. May be NULL. */
    void (*ending)(redrpc_peer *peer);
    /* The peer has ended. Send `last_output` if it can, give that buffer back, free the peer. */
    void (*close)(redrpc_peer *peer, redbin_buffer last_output);
    /* It can wait while other threads read and write its peers' heavy messages. */
    bool may_offload;
    /* Its peers send one message and leave with the answer, so they cannot be workers. */
    bool single_message;
    /* Its peers are daemons: they prove no key, and are believed about their callers'. */
    bool trusted;
} redrpc_carrier;

/* Each may be NULL, and may detach and free its own attachment. */
typedef struct redrpc_attachment_events {
    /* The peer's session has been fed. */
    void (*received)(redrpc_attachment *attachment);
    /* The peer may have room for more: its output has left, or it can be reached again. */
    void (*ready)(redrpc_attachment *attachment);
    /* It has said bye, or its session is about to end. This may come twice. */
    void (*leaving)(redrpc_attachment *attachment);
    /* Its session has ended, and it is about to be freed. */
    void (*ended)(redrpc_attachment *attachment);
    /* Adds to the map that tells an operator of the peer, and returns that map. */
    const redbin_value *(*describe)(redrpc_attachment *attachment, redbin_graph *graph,
                                    const redbin_value *map);
} redrpc_attachment_events;

/* What a subsystem keeps with one peer. The subsystem embeds it, and owns it. */
struct redrpc_attachment {
    const redrpc_attachment_events *events;
    redrpc_attachment *next;
};

enum {
    MAX_PEER_NAME = 63
};

struct redrpc_peer {
    redrpc_session session;
    redrpc_server *server;
    const redrpc_carrier *carrier;
    redrpc_link link, attention_link;
    redrpc_attachment *attachments;
    const struct redrpc_key *key; /* the one that it claimed, if the daemon has it; see rights.h */
    redrpc_quota *quota;          /* of that key */
    redrpc_trace trace;           /* for its calls that bring none; its carrier may set it */
    char address[56];
    char name[MAX_PEER_NAME + 1];       /* that it gave in its hello; may be empty */
    char claimed_key[MAX_KEY_NAME + 1]; /* likewise, whether or not there is such a key */
    uint64_t caller; /* on whose behalf it calls; a trusted carrier sets it before each frame */

    redrpc_timer frame_timer, linger_timer;
    uint64_t frames_at_timer;
    redrpc_time opened, last_heard;
    redrpc_holding holding;
    size_t input_room; /* the most input that it may buffer, or SIZE_MAX */
    bool greeted;
    bool serves;        /* it has registered a method */
    bool away;          /* its carrier cannot reach it now, so it is given no calls */
    bool evicted;       /* it is closed for what it holds, so the carrier should drop its output */
    bool expelled;      /* it is closed to make way for another, so its socket should go at once */
    bool hung_up;       /* its input has ended, though it may still be reading */
    bool leaving;       /* one end said bye; it is closed when no call is under way */
    const char *closed; /* static; if set, it ends in the server's turn, for this reason */
};

/* For the server: before its first peer, and in each turn. */
void redrpc_peers_init(redrpc_server *server, void (*dispatch)(redrpc_session *, redrpc_call *));
void redrpc_peers_attend(redrpc_server *server);

void redrpc_peer_open(redrpc_peer *peer, redrpc_server *server, const redrpc_carrier *carrier,
                      const char *address);
/* Both feed its session, as the session's functions of these names do. */
void redrpc_peer_receive(redrpc_peer *peer, uint8_t *data, size_t size);
void redrpc_peer_receive_buffer(redrpc_peer *peer, redbin_buffer *bytes, size_t start);
/* Has the server attend to it in this turn: call it when `session.unsent` has fallen. */
void redrpc_peer_wake(redrpc_peer *peer);
/* Tells its attachments at once that it may have room. Attending to it does this too. */
void redrpc_peer_ready(redrpc_peer *peer);
/* Ends it in this turn. Safe from anywhere on the loop, and more than once. */
void redrpc_peer_close(redrpc_peer *peer, const char *reason);
/* Says bye, and closes it once its calls have ended. */
void redrpc_peer_dismiss(redrpc_peer *peer, const char *reason);

/* The map with which a hello is answered: the version and the limits. */
const redbin_value *redrpc_peer_greeting(const redrpc_peer *peer, redbin_graph *graph);

typedef struct redrpc_label {
    char text[sizeof(redrpc_peer){0}.address + sizeof " (, key )" + MAX_PEER_NAME + MAX_KEY_NAME];
} redrpc_label;

/* For the log: its address, with its name if it gave one, and a key that it has yet to prove. */
redrpc_label redrpc_peer_label(const redrpc_peer *peer);

/* Who takes turns in fair queues for this call: a number for its key, or else for its connection.
 */
uint64_t redrpc_caller_of(const redrpc_call *call);

void redrpc_peer_attach(redrpc_peer *peer, redrpc_attachment *attachment,
                        const redrpc_attachment_events *events);
void redrpc_peer_detach(redrpc_peer *peer, redrpc_attachment *attachment);

/* The attachment that has these events, or NULL. */
static inline redrpc_attachment *redrpc_peer_attachment(const redrpc_peer *peer,
                                                        const redrpc_attachment_events *events)
{
    redrpc_attachment *each = peer->attachments;
    while (each && each->events != events)
        each = each->next;
    return each;
}

/* Who made a call; NULL if the caller has left, or the call came on a session that is no peer's. */
static inline redrpc_peer *redrpc_call_peer(const redrpc_call *call)
{
    redrpc_session *session = call->session;
    bool is_peer = session && session->events == &redrpc_server_of(call->hub)->peer_events;
    return is_peer ? OWNER(session, redrpc_peer, session) : NULL;
}

#endif
