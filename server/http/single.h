/* A request that is one message, with a peer of its own for as long as it takes: /rpc and /call. */
#ifndef SERVER_HTTP_SINGLE_H
#define SERVER_HTTP_SINGLE_H

#include "server/core/peer.h"
#include "server/http/connection.h"

typedef struct redrpc_http_single redrpc_http_single;

/* Acts on the whole frames that the session has written. Returns whether the answer has ended. */
typedef bool redrpc_http_relay(redrpc_http_single *single, const uint8_t *frames, size_t size);

struct redrpc_http_single {
    redrpc_peer peer;
    redrpc_http *http;
    redrpc_http_connection *connection; /* NULL once it is answered, or gone */
    redrpc_http_waiter waiter;
    redrpc_http_relay *relay;
    bool has_call;  /* as opposed to a message that nothing answers */
    bool streaming; /* the answer has begun */
};

bool redrpc_http_admit_single(redrpc_http_connection *connection);
/* Feeds a new peer the payload that follows FRAME_HEADER_SIZE spare bytes in the buffer. */
void redrpc_http_start_single(redrpc_http_connection *connection, redbin_buffer *frame,
                              redrpc_http_relay *relay);
/*
 * Decodes a frame that the session wrote into the HTTP state's graph, as far as `first_items` if
 * that is not 0. Its kind is unknown when out of memory.
 */
redrpc_message redrpc_http_decode(redrpc_http_single *single, const uint8_t *frame,
                                  size_t first_items);

#endif
