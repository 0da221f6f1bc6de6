/* Writes HTTP responses as bytes. Each function appends, and is false when out of memory. */
#ifndef SERVER_HTTP_RESPONSE_H
#define SERVER_HTTP_RESPONSE_H

#include "server/http/request.h"
#include "server/http/target.h"

#include <redrpc/code.h>

typedef struct redrpc_http_response {
    llhttp_status_t status;
    const char *media_type; /* NULL if it can have no body */
    const char *headers;    /* further whole lines, or NULL */
    const void *body;
    size_t size;
    bool streamed; /* the body follows in pieces */
} redrpc_http_response;

/* As the request needs it: its version, whether it is a HEAD, and `keep_alive`. */
bool redrpc_http_write_response(redbin_buffer *out, const redrpc_http_request *request,
                                const redrpc_http_response *response);
/* A piece of a streamed body, which may be empty. */
bool redrpc_http_write_piece(redbin_buffer *out, const redrpc_http_request *request,
                             const void *piece, size_t size, bool last);

/* The status of a failed call, and the fail code that stands for a refused request. */
llhttp_status_t redrpc_http_status_of(redrpc_code code);
redrpc_code redrpc_http_code_of(llhttp_status_t status);

#endif
