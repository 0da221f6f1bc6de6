/* A call passed on as a request: its stream flows back, and its cancellation flows on. */
#ifndef SERVER_ROUTING_RELAY_H
#define SERVER_ROUTING_RELAY_H

#include "proto/session/incoming.h"

typedef struct redrpc_relay redrpc_relay;

/*
 * The request is over. If the relay still has its call, its owner must end it or pass it on again.
 * `answer` is NULL if the request was cancelled and outlasted the grace time.
 */
typedef void redrpc_relay_end(redrpc_relay *relay, const redrpc_answer *answer);

/* Starts as all zeros, and may be used again once it has ended. */
struct redrpc_relay {
    redrpc_call *call; /* NULL once the caller is no longer waiting */
    redrpc_request request;
    redrpc_relay_end *on_end;
    uint32_t credit; /* items that the other end may still send */
    bool streamed;
    redrpc_timers *timers;
    redrpc_timer grace_timer;
};

/* Sends `relay->call` with the time that it has left. On failure nothing was sent. */
bool redrpc_relay_start(redrpc_relay *relay, redrpc_session *session, redrpc_relay_end *on_end,
                        redrpc_error *error);

#endif
