/*
 * The head of a request of an HTTP session, as libcurl writes it for a Red console. The tool must
 * build without the daemon's HTTP parser, so it reads this one form, and passes on any other.
 */
#ifndef CLIENT_CLI_RELAY_REQUEST_H
#define CLIENT_CLI_RELAY_REQUEST_H

#include "client/cli/relay/stream.h"

typedef enum request_kind {
    REQUEST_INCOMPLETE,
    REQUEST_FOREIGN, /* not of a session */
    REQUEST_REFUSED,
    REQUEST_VALID
} request_kind;

typedef struct request {
    char session_id[64]; /* "" for a new session */
    redrpc_time wait;
    size_t head_size, body_size;
    bool expects_continue;
    int status; /* of a refusal, with static text that says why */
    const char *refusal;
} request;

/* Reads the start of the queue, and takes nothing from it. */
request_kind request_parse(request *self, const byte_queue *input);

#endif
