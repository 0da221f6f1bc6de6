/* One HTTP connection, and how a route answers on it. */
#ifndef SERVER_HTTP_CONNECTION_H
#define SERVER_HTTP_CONNECTION_H

#include "server/admission/admission.h"
#include "server/http/response.h"
#include "server/http/state.h"

typedef struct redrpc_http_connection redrpc_http_connection;

/* For a route that answers later. None runs once it has sent the end of its answer. */
typedef struct redrpc_http_waiter {
    /* The client has gone, and the connection with it. */
    void (*dropped)(struct redrpc_http_waiter *waiter);
    /* A streamed answer has no backlog any more. May be NULL. */
    void (*drained)(struct redrpc_http_waiter *waiter);
} redrpc_http_waiter;

typedef enum redrpc_http_state {
    HTTP_IDLE,
    HTTP_READING,
    HTTP_ANSWERING, /* a route has the request */
    HTTP_SENDING,   /* the whole answer is with the socket */
    HTTP_CLOSING
} redrpc_http_state;

struct redrpc_http_connection {
    redrpc_server *server;
    redrpc_http *http;
    redrpc_socket *socket;
    redrpc_http_waiter *waiter;
    const struct redrpc_http_route *route; /* NULL until it is known */

    redrpc_http_state state;
    redrpc_timer timer;
    redrpc_timer_callback *on_timer; /* the reader's, which acts by the state */
    redbin_buffer ahead;             /* bytes of later requests */
    redrpc_holding holding;
    redrpc_candidate candidate; /* with keys, until it speaks for a session that has proved one */
    const struct redrpc_key
        *key; /* of its request's token, only while the route admits and serves */
    redrpc_time key_time_left;
    uint64_t proven_for; /* the hash of the session whose good tag it last carried, or 0 */
    /* Its body starts after FRAME_HEADER_SIZE spare bytes, and lasts until the route returns. */
    redrpc_http_request request;
};

/*
 * Sends the answer, or the start of a streamed one; the request is gone once it has ended. These
 * never free the connection or call its waiter. Should they fail, the connection drops later.
 */
void redrpc_http_respond(redrpc_http_connection *connection, const redrpc_http_response *response);
void redrpc_http_send_piece(redrpc_http_connection *connection, redrpc_http_bytes piece, bool last);
/* Drops the connection instead of ending the answer, so that the client sees it cut short. */
void redrpc_http_cut_short(redrpc_http_connection *connection);

/* Lifts the limits on connections without a key. */
void redrpc_http_mark_proven(redrpc_http_connection *connection);

static inline uint8_t *redrpc_http_body(const redrpc_http_connection *connection)
{
    return connection->request.body.data + FRAME_HEADER_SIZE;
}

/* The rest is for the reader. */

static inline bool redrpc_http_is_unproven(const redrpc_http_connection *connection)
{
    return connection->candidate.group != NULL;
}

/* The time that it is given for a step: the usual one, or less while it is unproven. */
redrpc_time redrpc_http_patience(const redrpc_http_connection *connection, redrpc_time usual);
void redrpc_http_wake_after(redrpc_http_connection *connection, redrpc_time usual);
/* Once an answer has left: makes it idle, or closes it soon. */
void redrpc_http_await_request(redrpc_http_connection *connection);
void redrpc_http_close_soon(redrpc_http_connection *connection);
void redrpc_http_count_buffers(redrpc_http_connection *connection);

#endif
