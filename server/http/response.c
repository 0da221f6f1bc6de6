#include "server/http/response.h"

#include <string.h>

static const char *reason_phrase(llhttp_status_t status)
{
    static const struct {
        unsigned status;
        const char *phrase;
    } phrases[] = {{200, "OK"},
                   {201, "Created"},
                   {204, "No Content"},
                   {400, "Bad Request"},
                   {403, "Forbidden"},
                   {404, "Not Found"},
                   {405, "Method Not Allowed"},
                   {408, "Request Timeout"},
                   {413, "Content Too Large"},
                   {414, "URI Too Long"},
                   {415, "Unsupported Media Type"},
                   {417, "Expectation Failed"},
                   {431, "Request Header Fields Too Large"},
                   {500, "Internal Server Error"},
                   {501, "Not Implemented"},
                   {502, "Bad Gateway"},
                   {503, "Service Unavailable"},
                   {504, "Gateway Timeout"},
                   {505, "HTTP Version Not Supported"}};
    for (size_t i = 0; i < sizeof phrases / sizeof *phrases; i++)
        if (phrases[i].status == status)
            return phrases[i].phrase;
    return "";
}

static bool write_text(redbin_buffer *out, const char *text)
{
    return !text || redbin_buffer_append(out, text, strlen(text));
}

static bool write_body_headers(redbin_buffer *out, const redrpc_http_request *request,
                               const redrpc_http_response *response)
{
    if (!response->media_type)
        return true;
    if (!response->streamed)
        return redbin_buffer_printf(out, "Content-Type: %s\r\nContent-Length: %zu\r\n",
                                    response->media_type, response->size);
    return redbin_buffer_printf(out, "Content-Type: %s\r\n%s", response->media_type,
                                request->is_1_0 ? "" : "Transfer-Encoding: chunked\r\n");
}

static const char *connection_header(const redrpc_http_request *request)
{
    if (!request->keep_alive)
        return "Connection: close\r\n";
    return request->is_1_0 ? "Connection: keep-alive\r\n" : NULL;
}

bool redrpc_http_write_response(redbin_buffer *out, const redrpc_http_request *request,
                                const redrpc_http_response *response)
{
    bool may_retry = response->status == HTTP_STATUS_SERVICE_UNAVAILABLE;
    bool head_written = redbin_buffer_printf(out, "HTTP/1.1 %u %s\r\n", (unsigned)response->status,
                                             reason_phrase(response->status)) &&
                        write_body_headers(out, request, response) &&
                        write_text(out, connection_header(request)) &&
                        write_text(out, may_retry ? "Retry-After: 1\r\n" : NULL) &&
                        write_text(out, response->headers) && write_text(out, "\r\n");
    if (!head_written || request->method == HTTP_HEAD)
        return head_written;
    if (response->streamed)
        return redrpc_http_write_piece(out, request, response->body, response->size, false);
    return redbin_buffer_append(out, response->body, response->size);
}

bool redrpc_http_write_piece(redbin_buffer *out, const redrpc_http_request *request,
                             const void *piece, size_t size, bool last)
{
    if (request->is_1_0) /* its body ends with the connection */
        return redbin_buffer_append(out, piece, size);
    if (size && !(redbin_buffer_printf(out, "%zx\r\n", size) &&
                  redbin_buffer_append(out, piece, size) && write_text(out, "\r\n")))
        return false;
    return !last || write_text(out, "0\r\n\r\n");
}

llhttp_status_t redrpc_http_status_of(redrpc_code code)
{
    switch (code) {
    case REDRPC_OK:
        return HTTP_STATUS_OK;
    case REDRPC_BAD_ARGS:
    case REDRPC_BAD_MESSAGE:
        return HTTP_STATUS_BAD_REQUEST;
    case REDRPC_DENIED:
        return HTTP_STATUS_FORBIDDEN;
    case REDRPC_NO_METHOD:
        return HTTP_STATUS_NOT_FOUND;
    case REDRPC_TOO_LARGE:
        return HTTP_STATUS_PAYLOAD_TOO_LARGE;
    case REDRPC_LOST:
        return HTTP_STATUS_BAD_GATEWAY;
    case REDRPC_BUSY:
    case REDRPC_CLOSING:
        return HTTP_STATUS_SERVICE_UNAVAILABLE;
    case REDRPC_TIMEOUT:
        return HTTP_STATUS_GATEWAY_TIMEOUT;
    default:
        return HTTP_STATUS_INTERNAL_SERVER_ERROR;
    }
}

redrpc_code redrpc_http_code_of(llhttp_status_t status)
{
    switch (status) {
    case HTTP_STATUS_FORBIDDEN:
        return REDRPC_DENIED;
    case HTTP_STATUS_PAYLOAD_TOO_LARGE:
        return REDRPC_TOO_LARGE;
    case HTTP_STATUS_SERVICE_UNAVAILABLE:
        return REDRPC_BUSY;
    default:
        return REDRPC_BAD_MESSAGE;
    }
}
