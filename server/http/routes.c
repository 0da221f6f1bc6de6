#include "server/http/routes.h"

#include "proto/auth/handshake.h"
#include "proto/util/utf8.h"
#include "server/core/log.h"
#include "server/http/origin.h"

#include <stdio.h>
#include <string.h>

void redrpc_http_respond_with_line(redrpc_http_connection *connection, llhttp_status_t status,
                                   const char *headers, const char *text)
{
    char line[sizeof(redrpc_error){0}.message + 1];
    snprintf(line, sizeof line, "%s\n", text);
    redrpc_http_respond(connection, &(redrpc_http_response){.status = status,
                                                            .media_type = TEXT_MEDIA_TYPE,
                                                            .headers = headers,
                                                            .body = {line, strlen(line), NULL}});
}

static const redrpc_http_route *find_route(const redrpc_http *http, const char *path)
{
    for (const redrpc_http_route *const *route = http->routes; *route; route++) {
        size_t size = strlen((*route)->path);
        if (strncmp(path, (*route)->path, size) == 0 && (!path[size] || path[size - 1] == '/'))
            return *route;
    }
    return NULL;
}

static const char *media_type(const redrpc_http_route *route)
{
    return route->media == MEDIA_JSON ? JSON_MEDIA_TYPE : REDBIN_MEDIA_TYPE;
}

bool redrpc_http_refuse(redrpc_http_connection *connection, llhttp_status_t status,
                        const char *format, ...)
{
    char text[sizeof(redrpc_error){0}.message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    redrpc_utf8_mend(text);
    redrpc_server_log_noise(connection->server, REDRPC_LOG_DEBUG, "answered %s with %u: %s",
                            redrpc_socket_address(connection->socket), (unsigned)status, text);

    const redrpc_http_route *route = connection->route;
    const char *headers = NULL;
    if (route && status == HTTP_STATUS_METHOD_NOT_ALLOWED)
        headers = route->method == HTTP_POST ? "Allow: POST\r\n" : "Allow: GET, HEAD\r\n";

    if (status == HTTP_STATUS_UNAUTHORIZED)
        headers = "WWW-Authenticate: Bearer error=\"invalid_token\"\r\n";

    redrpc_code code = redrpc_http_code_of(status);
    if (code == REDRPC_BUSY && connection->server->phase != PHASE_SERVING)
        code = REDRPC_CLOSING;

    /* Anyone can read JSON, but Redbin goes only to those who sent it. */
    redbin_buffer body = {0};
    if (route && route->write_refusal &&
        (route->media == MEDIA_JSON || route->media == connection->request.media) &&
        route->write_refusal(connection->http, &body, code, text))
        redrpc_http_respond(connection,
                            &(redrpc_http_response){.status = status,
                                                    .media_type = media_type(route),
                                                    .headers = headers,
                                                    .body = {body.data, body.size, NULL}});
    else
        redrpc_http_respond_with_line(connection, status, headers, text);
    redbin_buffer_free(&body);
    return false;
}

static bool refuse_size(redrpc_http_connection *connection)
{
    size_t limit = connection->request.max_body;
    if (limit == 0)
        return redrpc_http_refuse(connection, HTTP_STATUS_PAYLOAD_TOO_LARGE, "a GET takes no body");
    bool is_hello =
        limit <= FRAME_HEADER_SIZE + MAX_HELLO_SIZE && redrpc_server_has_keys(connection->server);
    return redrpc_http_refuse(connection, HTTP_STATUS_PAYLOAD_TOO_LARGE,
                              "the body is over the limit of %zu bytes (%s)", limit,
                              is_hello ? "until a key is proved" : "max-frame");
}

void redrpc_http_refuse_unreadable(redrpc_http_connection *connection)
{
    const redrpc_http_request *request = &connection->request;
    if (request->status == HTTP_STATUS_PAYLOAD_TOO_LARGE)
        refuse_size(connection);
    else
        redrpc_http_refuse(connection, request->status, "%s", request->fault);
}

/*
 * A page cannot send these content types elsewhere without asking first, and names its Origin when
 * it posts. One whose own host name was pointed at loopback still gives that name as Host.
 */
static bool keep_web_pages_out(redrpc_http_connection *connection)
{
    const redrpc_http_request *request = &connection->request;
    if (request->foreign_host && !redrpc_server_has_keys(connection->server) &&
        redrpc_socket_is_local(connection->socket))
        return redrpc_http_refuse(connection, HTTP_STATUS_FORBIDDEN,
                                  "without keys, the Host must be localhost or a loopback address");
    if (connection->route->method != HTTP_POST)
        return true;
    if (request->has_origin && !request->is_origin_allowed)
        return redrpc_http_refuse(
            connection, HTTP_STATUS_FORBIDDEN,
            "web pages may not make calls, and this request has an Origin (allow-origin)");
    if (request->method == HTTP_POST && request->media != connection->route->media)
        return redrpc_http_refuse(connection, HTTP_STATUS_UNSUPPORTED_MEDIA_TYPE,
                                  "the Content-Type must be %s", media_type(connection->route));
    return true;
}

static bool refuse_path(redrpc_http_connection *connection)
{
    char list[256] = "";
    for (const redrpc_http_route *const *route = connection->http->routes; *route; route++) {
        size_t size = strlen(list);
        snprintf(list + size, sizeof list - size, "%s%s %s%s", size ? ", " : "",
                 llhttp_method_name((*route)->method), (*route)->path,
                 (*route)->subpath ? (*route)->subpath : "");
    }
    return redrpc_http_refuse(connection, HTTP_STATUS_NOT_FOUND, "the routes are %s", list);
}

bool redrpc_http_admit(redrpc_http_connection *connection)
{
    redrpc_http_request *request = &connection->request;
    request->is_origin_allowed = redrpc_http_is_origin_allowed(connection);
    const redrpc_http_route *route = connection->route =
        find_route(connection->http, request->path);
    if (!route)
        return refuse_path(connection);
    if (!keep_web_pages_out(connection))
        return false;
    if (request->method == HTTP_OPTIONS && request->is_origin_allowed) {
        redrpc_http_answer_preflight(connection);
        return false;
    }
    if ((request->method == HTTP_HEAD ? HTTP_GET : request->method) != route->method)
        return redrpc_http_refuse(connection, HTTP_STATUS_METHOD_NOT_ALLOWED, "%s takes only %s",
                                  route->path, llhttp_method_name(route->method));
    if (route->admit && !route->admit(connection))
        return false;
    return request->declared_size <= request->max_body || refuse_size(connection);
}

bool redrpc_http_check_serving(redrpc_http_connection *connection)
{
    return connection->server->phase == PHASE_SERVING ||
           redrpc_http_refuse(connection, HTTP_STATUS_SERVICE_UNAVAILABLE,
                              "the daemon is draining");
}

const char *redrpc_http_subpath(const redrpc_http_connection *connection)
{
    return connection->request.path + strlen(connection->route->path);
}

bool redrpc_http_read_time(redrpc_http_connection *connection, const char *name, redrpc_time *time)
{
    return redrpc_http_query_time(connection->request.query, name, time) ||
           redrpc_http_refuse(connection, HTTP_STATUS_BAD_REQUEST,
                              "%s must be a whole number of milliseconds", name);
}
