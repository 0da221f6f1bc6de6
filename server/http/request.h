/* Reads one HTTP request from bytes that are split anywhere. It needs no socket and no server. */
#ifndef SERVER_HTTP_REQUEST_H
#define SERVER_HTTP_REQUEST_H

#include "proto/session/trace.h"

#include <llhttp.h>
#include <redbin/buffer.h>

enum {
    HTTP_MAX_HEAD = 16 << 10, /* the request line and the headers; and again the trailers */
    HTTP_MAX_TARGET = 1023,
    HTTP_MAX_FIELD = 31,
    HTTP_MAX_VALUE = 255 /* as much of a header's value as is looked at */
};

typedef enum redrpc_http_media {
    MEDIA_OTHER,
    MEDIA_REDBIN,
    MEDIA_JSON
} redrpc_http_media;

typedef enum redrpc_http_step {
    STEP_MORE,  /* all the bytes were taken */
    STEP_HEAD,  /* the head is read; set `max_body`, and read on */
    STEP_END,   /* the request is whole; what is left belongs to the next */
    STEP_FAULT, /* see `status` and `fault`; nothing more can be read */
} redrpc_http_step;

typedef struct redrpc_http_request {
    /* From STEP_HEAD on. */
    llhttp_method_t method;
    const char *path, *query; /* not decoded; the query is "" if there is none */
    redrpc_http_media media;
    uint64_t declared_size; /* 0 if the body is chunked */
    bool chunked;
    bool is_1_0;
    bool keep_alive;
    bool expects_continue;
    bool accepts_lines, accepts_events;
    bool has_origin, has_token;
    redrpc_trace trace;
    bool foreign_host; /* it names a host, and not a loopback one */

    /* For the caller to set. The body is appended to whatever the buffer holds. */
    size_t max_body;
    bool is_origin_allowed; /* so that its page may read the answer */
    redbin_buffer body;     /* the caller frees it */

    llhttp_status_t status;
    const char *fault; /* static */

    llhttp_t parser;
    redrpc_http_step paused_at;
    bool in_body, after_return;
    unsigned headers_seen; /* a bit for each one that we act on */
    size_t framing_size;   /* since the start, or since the last byte of the body */
    size_t body_size;
    size_t target_size, field_size, value_size;
    char target[HTTP_MAX_TARGET + 1], field[HTTP_MAX_FIELD + 1], value[HTTP_MAX_VALUE + 1];
    char host[HTTP_MAX_VALUE + 1], origin[HTTP_MAX_VALUE + 1], token[HTTP_MAX_VALUE + 1];
} redrpc_http_request;

/* Makes it ready for a request. It must not move afterwards. */
void redrpc_http_request_init(redrpc_http_request *request);
/* Reads up to the next step, and moves past what it took. After STEP_HEAD no bytes are needed. */
redrpc_http_step redrpc_http_request_read(redrpc_http_request *request, const uint8_t **data,
                                          size_t *size);

#endif
