#include "server/http/response.h"

#include <string.h>
#include <time.h>

static const char *reason_phrase(llhttp_status_t status)
{
    static const struct {
        unsigned status;
        const char *phrase;
    } phrases[] = {{200, "OK"},
                   {201, "Created"},
                   {204, "No Content"},
                   {307, "Temporary Redirect"},
                   {400, "Bad Request"},
                   {401, "Unauthorized"},
                   {403, "Forbidden"},
                   {404, "Not Found"},
                   {405, "Method Not Allowed"},
                   {408, "Request Timeout"},
                   {413, "Content Too Large"},
                   {414, "URI Too Long"},
                   {415, "Unsupported Media Type"},
                   {417, "Expectation Failed"},
                   {429, "Too Many Requests"},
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
                                    response->media_type, response->body.size);
    return redbin_buffer_printf(out, "Content-Type: %s\r\n%s", response->media_type,
                                request->is_1_0 ? "" : "Transfer-Encoding: chunked\r\n");
}

static const char *connection_header(const redrpc_http_request *request)
{
    if (!request->keep_alive)
        return "Connection: close\r\n";
    return request->is_1_0 ? "Connection: keep-alive\r\n" : NULL;
}

/* Not strftime, which would follow the locale of a program that embeds the server. */
static bool write_date(redbin_buffer *out)
{
    static const char days[] = "SunMonTueWedThuFriSat";
    static const char months[] = "JanFebMarAprMayJunJulAugSepOctNovDec";
    struct tm now;
    return !gmtime_r(&(time_t){time(NULL)}, &now) ||
           redbin_buffer_printf(out, "Date: %.3s, %02d %.3s %d %02d:%02d:%02d GMT\r\n",
                                days + 3 * now.tm_wday, now.tm_mday, months + 3 * now.tm_mon,
                                1900 + now.tm_year, now.tm_hour, now.tm_min, now.tm_sec);
}

static bool write_cors_headers(redbin_buffer *out, const redrpc_http_request *request)
{
    return !request->is_origin_allowed ||
           redbin_buffer_printf(out,
                                "Access-Control-Allow-Origin: %s\r\nVary: Origin\r\n"
                                "Access-Control-Expose-Headers: Location, Retry-After\r\n",
                                request->origin);
}

bool redrpc_http_write_head(redbin_buffer *out, const redrpc_http_request *request,
                            const redrpc_http_response *response)
{
    llhttp_status_t status =
        response->retry_after ? HTTP_STATUS_TOO_MANY_REQUESTS : response->status;
    unsigned wait = status == HTTP_STATUS_SERVICE_UNAVAILABLE ? 1 : response->retry_after;
    /* The name lets a client tell the daemon's refusals from those of a proxy. */
    return redbin_buffer_printf(out, "HTTP/1.1 %u %s\r\nServer: redrpcd\r\n", (unsigned)status,
                                reason_phrase(status)) &&
           write_date(out) && write_cors_headers(out, request) &&
           write_body_headers(out, request, response) &&
           write_text(out, connection_header(request)) &&
           (!wait || redbin_buffer_printf(out, "Retry-After: %u\r\n", wait)) &&
           write_text(out, response->headers) && write_text(out, "\r\n");
}

/* In HTTP/1.0 a body has no chunks, and ends with the connection. */
bool redrpc_http_write_piece_start(redbin_buffer *out, const redrpc_http_request *request,
                                   size_t size)
{
    return request->is_1_0 || size == 0 || redbin_buffer_printf(out, "%zx\r\n", size);
}

bool redrpc_http_write_piece_end(redbin_buffer *out, const redrpc_http_request *request,
                                 size_t size, bool last)
{
    return request->is_1_0 ||
           (write_text(out, size ? "\r\n" : NULL) && write_text(out, last ? "0\r\n\r\n" : NULL));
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
    case HTTP_STATUS_UNAUTHORIZED:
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

uint32_t redrpc_http_retry_after(const redbin_value *code, const redbin_value *detail)
{
    const redbin_value *time = redbin_get(detail, "retry-after");
    if (!redbin_is_named(code, "busy") || redbin_type_of(time) != REDBIN_TIME)
        return 0;
    double seconds = redbin_get_float(time);
    return seconds > 0 && seconds < 86400 ? (uint32_t)(seconds + 0.9999) + (seconds < 0.0001) : 0;
}
