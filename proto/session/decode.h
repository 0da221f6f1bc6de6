/* From a payload to a message. This touches no session, so it may run on any thread. */
#ifndef PROTO_SESSION_DECODE_H
#define PROTO_SESSION_DECODE_H

#include "proto/session/message.h"
#include "proto/session/syntax.h"

typedef struct redrpc_decoding {
    const uint8_t *payload;
    size_t size;
    const redrpc_limits *limits;
    const redrpc_syntax *syntax;  /* or NULL */
    redbin_read_options *options; /* to use; only `borrow_input` is kept as it is */
    size_t budget;                /* if not 0, it gives up on values that take more bytes */

    redrpc_message
        message;          /* after a failure it still has its kind and id, if those could be read */
    redbin_format format; /* that the peer is seen to use; else REDBIN_FORMAT_AUTO */
    bool is_over_budget;
    redrpc_error why;
} redrpc_decoding;

/* Takes the fields of the first group, and sets the others. The graph starts empty. */
bool redrpc_decode(redrpc_decoding *decoding, redbin_graph *graph);

#endif
