/*
 * A client's turns. Input and timers never run the user's code: they post events, which the waits
 * run afterwards. So the library is in the middle of nothing when a callback enters it again.
 */
#ifndef CLIENT_CORE_LOOP_H
#define CLIENT_CORE_LOOP_H

#include "client/core/client.h"

typedef struct redrpc_event redrpc_event;

struct redrpc_event {
    redrpc_link link;
    void (*run)(redrpc_client *client, redrpc_event *event);
};

typedef bool redrpc_condition(const void *subject);

/* Queues the event, unless it is queued already. list_remove withdraws it. */
void redrpc_loop_post(redrpc_client *client, redrpc_event *event);
/* Queues word for on_status; NULL says that a connection was made. */
void redrpc_loop_notify(redrpc_client *client, const redrpc_error *trouble);
/* Has the connections attended to before the client, or the user's loop, next sleeps. */
void redrpc_loop_attend_soon(redrpc_client *client);

/* Around each public function. Leaving the outermost frees a client that was closed meanwhile. */
void redrpc_loop_enter(redrpc_client *client);
void redrpc_loop_leave(redrpc_client *client);

/* Reads the clock into the hub. */
redrpc_time redrpc_loop_tick(redrpc_client *client);
/* Takes input that came while the user was away, so that nothing is sent to a daemon that left. */
void redrpc_loop_catch_up(redrpc_client *client);
/* Writes what can be written now. */
void redrpc_loop_send(redrpc_client *client);
/* Runs events until none is left. */
void redrpc_loop_run_all(redrpc_client *client);

bool redrpc_loop_interrupted(redrpc_client *client);
/* Turns until the condition holds. Gives REDRPC_TIMEOUT or, if interrupted, REDRPC_CANCELLED. */
redrpc_code redrpc_loop_wait(redrpc_client *client, redrpc_condition *holds, const void *subject,
                             redrpc_time deadline);

#endif
