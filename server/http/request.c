#include "server/http/request.h"

#include "proto/util/list.h"
#include "server/http/target.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

static redrpc_http_request *request_of(llhttp_t *parser)
{
    return OWNER(parser, redrpc_http_request, parser);
}

/* Returns what makes llhttp stop. */
static int refuse(redrpc_http_request *request, llhttp_status_t status, const char *fault)
{
    request->status = status;
    request->fault = fault;
    return -1;
}

/* Keeps the start of text that comes in pieces; `used` counts all of it. */
static void collect(char *text, size_t limit, size_t *used, const char *piece, size_t size)
{
    if (*used < limit) {
        size_t kept = size < limit - *used ? size : limit - *used;
        memcpy(text + *used, piece, kept);
        text[*used + kept] = '\0';
    }
    *used += size;
}

static int take_host(redrpc_http_request *request, const char *value)
{
    request->foreign_host = !redrpc_http_is_loopback(value, strlen(value));
    memcpy(request->host, value, strlen(value) + 1);
    return 0;
}

static int take_content_type(redrpc_http_request *request, const char *value)
{
    size_t size = strcspn(value, "; \t");
    if (redrpc_http_spells(value, size, REDBIN_MEDIA_TYPE))
        request->media = MEDIA_REDBIN;
    else if (redrpc_http_spells(value, size, JSON_MEDIA_TYPE))
        request->media = MEDIA_JSON;
    return 0;
}

static int take_content_encoding(redrpc_http_request *request, const char *value)
{
    if (!*value || strcasecmp(value, "identity") == 0)
        return 0;
    return refuse(request, HTTP_STATUS_UNSUPPORTED_MEDIA_TYPE,
                  "send the body as it is, without a Content-Encoding");
}

static int take_transfer_encoding(redrpc_http_request *request, const char *value)
{
    if (strcasecmp(value, "chunked") == 0)
        return 0;
    return refuse(request, HTTP_STATUS_NOT_IMPLEMENTED, "the only Transfer-Encoding is chunked");
}

static int take_expect(redrpc_http_request *request, const char *value)
{
    request->expects_continue = strcasecmp(value, "100-continue") == 0;
    if (request->expects_continue || !*value)
        return 0;
    return refuse(request, HTTP_STATUS_EXPECTATION_FAILED, "the only Expect is 100-continue");
}

static int take_accept(redrpc_http_request *request, const char *value)
{
    request->accepts_events |= strcasestr(value, EVENTS_MEDIA_TYPE) != NULL;
    request->accepts_lines |= strcasestr(value, LINES_MEDIA_TYPE) != NULL;
    return 0;
}

static int take_origin(redrpc_http_request *request, const char *value)
{
    request->has_origin = true;
    memcpy(request->origin, value, strlen(value) + 1);
    return 0;
}

/* Other schemes may be meant for a proxy. */
static int take_authorization(redrpc_http_request *request, const char *value)
{
    size_t size = strcspn(value, " \t");
    if ((request->has_token = redrpc_http_spells(value, size, "bearer"))) {
        value += size + strspn(value + size, " \t");
        memcpy(request->token, value, strlen(value) + 1);
    }
    return 0;
}

static int take_traceparent(redrpc_http_request *request, const char *value)
{
    redrpc_trace_parse(&request->trace, value, strlen(value));
    return 0;
}

enum {
    HOST_SEEN = 1 /* the bit of the first row */
};

static const struct {
    const char *name;
    int (*take)(redrpc_http_request *request, const char *value);
    const char *if_repeated; /* a fault, or NULL */
} known_headers[] = {
    {"host", take_host, "the Host header is given twice"},
    {"content-type", take_content_type, "the Content-Type header is given twice"},
    {"content-encoding", take_content_encoding, NULL},
    {"transfer-encoding", take_transfer_encoding, "the Transfer-Encoding header is given twice"},
    {"expect", take_expect, NULL},
    {"accept", take_accept, NULL},
    {"origin", take_origin, "the Origin header is given twice"},
    {"authorization", take_authorization, "the Authorization header is given twice"},
    {"traceparent", take_traceparent, NULL},
};

static int take_header(redrpc_http_request *request)
{
    for (unsigned i = 0; i < sizeof known_headers / sizeof *known_headers; i++) {
        if (!redrpc_http_spells(request->field, request->field_size, known_headers[i].name))
            continue;
        if (known_headers[i].if_repeated && request->headers_seen & 1U << i)
            return refuse(request, HTTP_STATUS_BAD_REQUEST, known_headers[i].if_repeated);
        request->headers_seen |= 1U << i;

        /* A value that was cut keeps its blanks, so that it cannot pass for a shorter one. */
        size_t size = request->value_size;
        if (size <= HTTP_MAX_VALUE) {
            while (size && isblank((unsigned char)request->value[size - 1]))
                size--;
            request->value[size] = '\0';
        }
        return known_headers[i].take(request, request->value);
    }
    return 0;
}

static int on_target(llhttp_t *parser, const char *piece, size_t size)
{
    redrpc_http_request *request = request_of(parser);
    collect(request->target, HTTP_MAX_TARGET, &request->target_size, piece, size);
    if (request->target_size > HTTP_MAX_TARGET)
        return refuse(request, HTTP_STATUS_URI_TOO_LONG, "the URL is over 1023 bytes");
    return 0;
}

static int on_field(llhttp_t *parser, const char *piece, size_t size)
{
    redrpc_http_request *request = request_of(parser);
    collect(request->field, HTTP_MAX_FIELD, &request->field_size, piece, size);
    return 0;
}

static int on_value(llhttp_t *parser, const char *piece, size_t size)
{
    redrpc_http_request *request = request_of(parser);
    collect(request->value, HTTP_MAX_VALUE, &request->value_size, piece, size);
    return 0;
}

static int on_header_end(llhttp_t *parser)
{
    redrpc_http_request *request = request_of(parser);
    int result = request->in_body ? 0 : take_header(request); /* trailers change nothing */
    request->field_size = request->value_size = 0;
    return result;
}

static void split_target(redrpc_http_request *request)
{
    char *mark = strchr(request->target, '?');
    request->query = mark ? mark + 1 : "";
    if (mark)
        *mark = '\0';

    static const char scheme[] = "http://";
    request->path = request->target;
    if (strncasecmp(request->target, scheme, sizeof scheme - 1) == 0) {
        const char *host = request->target + sizeof scheme - 1;
        size_t size = strcspn(host, "/");
        request->foreign_host |= !redrpc_http_is_loopback(host, size);
        request->path = host + size;
    }
}

static int on_head_end(llhttp_t *parser)
{
    redrpc_http_request *request = request_of(parser);
    if (parser->http_major != 1)
        return refuse(request, HTTP_STATUS_HTTP_VERSION_NOT_SUPPORTED, "use HTTP/1.1 or HTTP/1.0");
    request->is_1_0 = parser->http_minor == 0;
    request->chunked = parser->flags & F_CHUNKED;
    if (request->is_1_0 && request->chunked)
        return refuse(request, HTTP_STATUS_BAD_REQUEST, "HTTP/1.0 has no chunked bodies");
    if (!request->is_1_0 && !(request->headers_seen & HOST_SEEN))
        return refuse(request, HTTP_STATUS_BAD_REQUEST, "the Host header is missing");

    request->method = (llhttp_method_t)parser->method;
    request->declared_size = parser->content_length;
    request->keep_alive = llhttp_should_keep_alive(parser);
    request->expects_continue &= !request->is_1_0;
    split_target(request);
    request->paused_at = STEP_HEAD;
    return HPE_PAUSED;
}

static int refuse_size(redrpc_http_request *request)
{
    return refuse(request, HTTP_STATUS_PAYLOAD_TOO_LARGE, "the body is too large");
}

static int on_chunk_start(llhttp_t *parser)
{
    redrpc_http_request *request = request_of(parser);
    if (parser->content_length > request->max_body - request->body_size)
        return refuse_size(request);
    return 0;
}

static int on_body(llhttp_t *parser, const char *piece, size_t size)
{
    redrpc_http_request *request = request_of(parser);
    if (size > request->max_body - request->body_size)
        return refuse_size(request);
    if (!redbin_buffer_append(&request->body, piece, size))
        return refuse(request, HTTP_STATUS_SERVICE_UNAVAILABLE, "out of memory");
    request->body_size += size;
    return 0;
}

static int on_end(llhttp_t *parser)
{
    request_of(parser)->paused_at = STEP_END;
    return HPE_PAUSED;
}

void redrpc_http_request_init(redrpc_http_request *request)
{
    static const llhttp_settings_t callbacks = {.on_url = on_target,
                                                .on_header_field = on_field,
                                                .on_header_value = on_value,
                                                .on_header_value_complete = on_header_end,
                                                .on_headers_complete = on_head_end,
                                                .on_chunk_header = on_chunk_start,
                                                .on_body = on_body,
                                                .on_message_complete = on_end};
    memset(request, 0, offsetof(redrpc_http_request, target));
    request->target[0] = request->host[0] = '\0';
    llhttp_init(&request->parser, HTTP_REQUEST, &callbacks);
}

/* llhttp before 8.1.1 can take a lone CR for the end of a header, where a proxy would not. */
static bool has_lone_return(redrpc_http_request *request, const uint8_t *data, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        if (request->after_return && data[i] != '\n')
            return true;
        request->after_return = data[i] == '\r';
    }
    return false;
}

/* Checks what llhttp does not, of the bytes that it has just taken. */
static void check_framing(redrpc_http_request *request, const uint8_t *data, size_t size,
                          bool body_grew)
{
    request->framing_size = body_grew ? 0 : request->framing_size + size;
    if (request->framing_size > HTTP_MAX_HEAD)
        refuse(request, HTTP_STATUS_REQUEST_HEADER_FIELDS_TOO_LARGE, "the headers are over 16 KiB");
    else if (!request->in_body && has_lone_return(request, data, size))
        refuse(request, HTTP_STATUS_BAD_REQUEST, "a CR is not followed by LF");
}

redrpc_http_step redrpc_http_request_read(redrpc_http_request *request, const uint8_t **data,
                                          size_t *size)
{
    const char *start = (const char *)*data;
    size_t body_before = request->body_size;
    llhttp_errno_t result = llhttp_execute(&request->parser, start, *size);
    if (result != HPE_OK && result != HPE_PAUSED) {
        if (!request->fault)
            refuse(request, HTTP_STATUS_BAD_REQUEST, llhttp_get_error_reason(&request->parser));
        return STEP_FAULT;
    }

    size_t taken = *size;
    if (result == HPE_PAUSED)
        taken = (size_t)(llhttp_get_error_pos(&request->parser) - start);
    check_framing(request, *data, taken, request->body_size != body_before);
    *data += taken;
    *size -= taken;
    if (request->fault)
        return STEP_FAULT;
    if (result == HPE_OK)
        return STEP_MORE;

    llhttp_resume(&request->parser);
    request->in_body = true;
    request->framing_size = 0;
    return request->paused_at;
}
