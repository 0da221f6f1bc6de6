/* A call that we make of a peer. Its owner embeds it, and keeps its deadline and its window. */
#ifndef PROTO_SESSION_REQUEST_H
#define PROTO_SESSION_REQUEST_H

#include "proto/session/session.h"

typedef struct redrpc_request redrpc_request;

/* Its values last only as long as the event, unless the graph is taken. */
typedef struct redrpc_answer {
    redrpc_code code;
    const redbin_value *value; /* the item or the result; of a failure, its detail or NULL */
    const char *text;          /* of a failure */
    /* The word and the string that the peer sent; NULL if the failure arose here. */
    const redbin_value *code_word, *text_value;
    /* A client may swap this for an empty graph, and so keep the values. NULL if there are none. */
    redbin_graph **graph;
} redrpc_answer;

typedef struct redrpc_request_events {
    /* An item; or, with a code, a failure to read one, after which the owner should cancel. */
    void (*item)(redrpc_request *request, const redrpc_answer *answer);
    /* Exactly once, unless it is forgotten first. The session has let go of the request. */
    void (*end)(redrpc_request *request, const redrpc_answer *answer);
} redrpc_request_events;

struct redrpc_request {
    const redrpc_request_events *events;
    redrpc_session *session; /* NULL unless it is in flight */
    int32_t id;
    redrpc_table_node node;
    redrpc_link link;
};

typedef struct redrpc_invocation {
    const redbin_value *method, *args; /* of any graphs; not kept */
    redrpc_time timeout;               /* 0 leaves it to the peer */
    uint32_t window;                   /* likewise */
    bool no_room;                      /* a window of 0, instead */
    redrpc_call *source;               /* as for redrpc_session_send_from */
    const char *key_name;              /* from the daemon to a worker; else NULL */
    const char *trace;                 /* or NULL */
} redrpc_invocation;

/* On failure nothing was sent, and no event follows. */
bool redrpc_request_start(redrpc_request *request, redrpc_session *session,
                          const redrpc_invocation *invocation, const redrpc_request_events *events,
                          redrpc_error *error);
bool redrpc_session_cast(redrpc_session *session, const redrpc_invocation *invocation,
                         redrpc_error *error);

/* Uses up an id that none of the session's requests has. */
int32_t redrpc_request_next_id(redrpc_session *session);
/* The session's request with this id, or NULL. */
redrpc_request *redrpc_request_find(const redrpc_session *session, int32_t id);

/* These do nothing to a request that is not in flight. */

/* Gives the peer room for more items. */
void redrpc_request_more(redrpc_request *request, uint32_t count);
/* Asks the peer to stop. The request stays in flight until it answers. */
void redrpc_request_cancel(redrpc_request *request);
/* Makes it another session's, under the same id. */
void redrpc_request_move(redrpc_request *request, redrpc_session *session);
/* Lets go of it without an event; a late answer is dropped. */
void redrpc_request_forget(redrpc_request *request);

/* For the session: hands an item or an ending to the request with this id, if there is one. */
void redrpc_request_deliver(redrpc_session *session, redrpc_kind kind, int32_t id,
                            const redrpc_answer *answer);

#endif
