/* A request that is one message, with a peer of its own for as long as it takes: /rpc and /call. */
#ifndef SERVER_HTTP_SINGLE_H
#define SERVER_HTTP_SINGLE_H

#include "server/http/connection.h"

typedef struct redrpc_http_single redrpc_http_single;

/* What differs between such routes. */
typedef struct redrpc_http_exchange {
    /* Before the peer is fed. May be NULL. */
    void (*prepare)(redrpc_http_single *single);
    /* Acts on the frames that the session wrote, and may change or take them. True at the end. */
    bool (*relay)(redrpc_http_single *single, redbin_buffer *frames);
} redrpc_http_exchange;

struct redrpc_http_single {
    redrpc_peer peer;
    redrpc_http *http;
    redrpc_http_connection *connection; /* NULL once it is answered, or gone */
    redrpc_http_waiter waiter;
    const redrpc_http_exchange *exchange;
    bool streaming;     /* the answer has begun */
    redrpc_timer timer; /* for the exchange; it is stopped with the request */
    redrpc_timer expiry_timer;
};

bool redrpc_http_admit_single(redrpc_http_connection *connection);
/* Feeds a new peer the request's body, as the payload of one frame. The syntax may be NULL. */
void redrpc_http_start_single(redrpc_http_connection *connection,
                              const redrpc_http_exchange *exchange, const redrpc_syntax *syntax);

#endif
