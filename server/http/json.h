/* The syntax of a session that /call carries: JSON goes straight to a graph, and back. */
#ifndef SERVER_HTTP_JSON_H
#define SERVER_HTTP_JSON_H

#include "proto/session/message.h"
#include "proto/session/syntax.h"

enum {
    JSON_CALL_ID = 1,
    JSON_LEAD = 24, /* bytes before an answer's JSON, and */
    JSON_TAIL = 2   /* after it, which the carrier may overwrite */
};

/* A call's payload is the JSON of its arguments, or nothing, and then this. */
typedef struct redrpc_json_call {
    redrpc_name method;
    redrpc_time timeout; /* or NEVER, for the default */
} redrpc_json_call;

/* An answer's payload starts with this, within its lead. A failure's JSON is an object. */
typedef struct redrpc_json_answer {
    redrpc_kind kind;
    redrpc_code code;
    uint32_t retry_after; /* seconds, if a limit on the caller's key refused the call; else 0 */
} redrpc_json_answer;

extern const redrpc_syntax redrpc_json_syntax;

/* Appends the object for a failure that has no detail. False when out of memory. */
bool redrpc_json_write_failure(redbin_buffer *out, redbin_graph *graph, redrpc_code code,
                               const char *text);

#endif
