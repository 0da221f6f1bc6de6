/* A call or cast that the client has accepted: sending it, trying again, and ending it once. */
#ifndef CLIENT_CORE_PENDING_H
#define CLIENT_CORE_PENDING_H

#include "client/core/loop.h"

typedef enum redrpc_manner {
    MANNER_STARTED, /* its callbacks run as events */
    MANNER_AWAITED, /* the function that waits for it takes its items and its result */
    MANNER_CAST
} redrpc_manner;

typedef struct redrpc_pending {
    redrpc_client *client;
    redrpc_manner manner;
    redrpc_ticket ticket;
    redrpc_table_node node;
    redrpc_link link;  /* among the client's pendings, or its spares */
    redrpc_link place; /* among those that wait to be sent, or a connection's unwritten ones */
    redrpc_event event;

    /* Until the call ends, the result's graph holds the method and the arguments. */
    redrpc_result *result;
    const redbin_value *method, *args;
    size_t bytes;
    void (*on_item)(redrpc_result *item, void *context);
    void (*on_end)(redrpc_result *result, void *context);
    void *context;

    redrpc_request request;
    redrpc_connection *connection; /* NULL unless it is in flight */
    uint64_t frame_end;            /* in that connection's output */
    redrpc_timer timer;
    redrpc_time timeout, deadline;
    bool tells_timeout; /* false leaves the daemon to assume its own */
    unsigned refusals;  /* the last of which is in the result */

    redrpc_link items;
    uint32_t window, unreturned, consumed; /* items since they were last made room for */
    bool streamed, paused, delivering, ended;
} redrpc_pending;

/* Takes everything from the request but its arguments; or returns NULL. */
redrpc_pending *redrpc_pending_new(redrpc_client *client, const redrpc_client_request *request,
                                   redrpc_manner manner, redrpc_error *error);
/* Sends it, or queues it. If it can never be sent, releases it and returns false. */
bool redrpc_pending_launch(redrpc_pending *pending, const redbin_value *args, redrpc_error *error);
/* Forgets it, and returns its result, which the caller now owns. */
redrpc_result *redrpc_pending_release(redrpc_pending *pending);
redrpc_pending *redrpc_pending_find(const redrpc_client *client, redrpc_ticket ticket);

/* Ends a call that has not ended with a failure that arose here, and tells the daemon. */
void redrpc_pending_abandon(redrpc_pending *pending, redrpc_code code, const char *text);

void redrpc_pending_send_waiting(redrpc_client *client);
void redrpc_pending_fail_waiting(redrpc_client *client, const redrpc_error *why);
/* After the connection has written some output. */
void redrpc_pending_note_written(redrpc_connection *connection);
/* Before it ends: what it has not written in full cannot have run, and waits for the next. */
void redrpc_pending_take_back(redrpc_connection *connection);

#endif
