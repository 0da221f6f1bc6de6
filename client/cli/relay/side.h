/* One side of a tunnel: the frames of a stream, with their tags if that side has a key. */
#ifndef CLIENT_CLI_RELAY_SIDE_H
#define CLIENT_CLI_RELAY_SIDE_H

#include "client/cli/relay/stream.h"
#include "proto/auth/handshake.h"

typedef struct side {
    stream stream;
    redrpc_cipher *cipher; /* owned; or NULL */
    bool proven;           /* a frame with a good tag has come */
    size_t max_frame;      /* of those that come */
    size_t frame_size;     /* of the one that side_read gave, until side_next */
} side;

typedef struct payload {
    const uint8_t *data;
    size_t size;
} payload;

/*
 * Gives the payload of the first frame, which stays valid until side_next. False if no whole frame
 * has come; or with `fault` set, if it is too large or has a bad tag.
 */
bool side_read(side *self, payload *found, redrpc_error *fault);
void side_next(side *self);

/* Each of these queues a frame, or says that there is no memory. */
bool side_send(side *self, payload content, redrpc_error *fault);
/* `message` may be NULL, after a failure in its graph. `sent`, unless NULL, gets the payload. */
bool side_say(side *self, const redbin_value *message, redbin_format format, redbin_buffer *sent,
              redrpc_error *fault);

void side_close(side *self);

/*
 * Reads the first `items` of a message into the graph, which is reset. So a large value costs
 * nothing, and the daemon alone judges it. What cannot be read has the kind KIND_UNKNOWN, and
 * the parts may be of any type.
 */
redrpc_message payload_peek(payload content, redbin_graph *graph, size_t items);

#endif
