/* Writes HTTP responses as bytes. Each function appends, and is false when out of memory. */
#ifndef SERVER_HTTP_RESPONSE_H
#define SERVER_HTTP_RESPONSE_H

#include "server/http/request.h"
#include "server/http/target.h"

#include <redbin.h>
#include <redrpc/code.h>

/* A body, or a piece of one. */
typedef struct redrpc_http_bytes {
    const void *data;
    size_t size;
    redbin_buffer
        *owner; /* NULL; or the buffer that they are in, which may be taken, to save a copy */
} redrpc_http_bytes;

typedef struct redrpc_http_response {
    llhttp_status_t status;
    const char *media_type; /* NULL if it can have no body */
    const char *headers;    /* further whole lines, or NULL */
    redrpc_http_bytes body;
    uint32_t retry_after; /* seconds. If it is not 0, the status is 429 instead */
    bool streamed;        /* the body is only the first piece */
} redrpc_http_response;

/* As the request needs it: its version, and `keep_alive`. */
bool redrpc_http_write_head(redbin_buffer *out, const redrpc_http_request *request,
                            const redrpc_http_response *response);
/* What goes before and after a piece of a streamed body, which may be empty. */
bool redrpc_http_write_piece_start(redbin_buffer *out, const redrpc_http_request *request,
                                   size_t size);
bool redrpc_http_write_piece_end(redbin_buffer *out, const redrpc_http_request *request,
                                 size_t size, bool last);

/* The status of a failed call, and the fail code that stands for a refused request. */
llhttp_status_t redrpc_http_status_of(redrpc_code code);
redrpc_code redrpc_http_code_of(llhttp_status_t status);
/* The whole seconds that a failure with this code and detail asks its caller to wait; or 0. */
uint32_t redrpc_http_retry_after(const redbin_value *code, const redbin_value *detail);

#endif
