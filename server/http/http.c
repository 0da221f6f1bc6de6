#include "server/http/http.h"

#include "server/http/call.h"
#include "server/http/health.h"
#include "server/http/reader.h"
#include "server/http/rpc.h"
#include "server/http/session.h"
#include "server/transport/transport.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#define FIELD(name) offsetof(redrpc_http_settings, name)

static const redrpc_setting setting_rows[] = {
    {"max-sessions", SETTING_COUNT, FIELD(max_sessions), .help = "HTTP sessions at once", ANY_COUNT,
     .initial = 16384},
    {"session-wait", SETTING_TIME, FIELD(session_wait),
     .help = "the longest that an HTTP request waits for a frame", ANY_TIME,
     .initial = 20 * SECOND},
    {"session-idle", SETTING_TIME, FIELD(session_idle),
     .help = "for an HTTP session or connection to send a request", ANY_TIME,
     .initial = 60 * SECOND},
    {"allow-origin", SETTING_ORIGINS, FIELD(origins), .help = "a web origin whose pages may call"},
    {"tls-proxy", SETTING_SWITCH, FIELD(has_tls_proxy),
     .help = "take tokens without TLS, since a proxy in front ends it"},
    {0},
};

/*
 * No frame's length starts with a letter. One could start with a line end, which may also come
 * before a request; but then its other bytes would have to be text, and its payload not Redbin.
 */
static bool recognises(const uint8_t *data, size_t size)
{
    if (*data != '\r' && *data != '\n')
        return *data > FRAME_CEILING >> 24;
    for (size_t i = 1; i < size && i <= FRAME_HEADER_SIZE; i++)
        if ((data[i] < 'A' || data[i] > 'Z') && (!data[i] || !strchr("\r\n /", data[i])))
            return false;
    return size <= FRAME_HEADER_SIZE || data[FRAME_HEADER_SIZE] != 'R';
}

static void adopt(redrpc_protocol *protocol, redrpc_socket *socket, const uint8_t *data,
                  size_t size, const char *refusal)
{
    redrpc_http_read_from(OWNER(protocol, redrpc_http, protocol), socket, data, size, refusal);
}

void redrpc_http_add_route(redrpc_server *server, const redrpc_http_route *route)
{
    redrpc_http *http = redrpc_server_state(server, &redrpc_http_subsystem);
    size_t count = 0;
    while (http->routes[count])
        count++;
    assert(count < MOST_ROUTES);
    http->routes[count] = route;
}

void redrpc_http_allow_own_origin(redrpc_server *server)
{
    redrpc_http *http = redrpc_server_state(server, &redrpc_http_subsystem);
    http->allows_own_origin = true;
}

static bool start(redrpc_server *server, const void *settings, void **state, redrpc_error *error)
{
    redrpc_http *http = *state = malloc(sizeof *http);
    if (!http)
        return redrpc_out_of_memory(error);
    *http = (redrpc_http){.server = server,
                          .settings = settings,
                          .protocol = {.recognises = recognises, .adopt = adopt},
                          .routes = {&redrpc_http_session_route, &redrpc_http_new_session_route,
                                     &redrpc_http_rpc_route, &redrpc_http_call_route,
                                     &redrpc_http_health_route},
                          .graph = redbin_graph_new()};
    redrpc_table_init(&http->sessions);
    list_init(&http->spare_sessions);
    if (!http->graph)
        return redrpc_out_of_memory(error);
    redrpc_transport_add_protocol(server, &http->protocol);
    return true;
}

static void free_http(void *state)
{
    redrpc_http *http = state;
    while (redrpc_http_drop_spare_session(http))
        continue;
    redrpc_table_close(&http->sessions);
    redbin_graph_free(http->graph);
    free(http);
}

static void report(const void *state, redrpc_report *report)
{
    const redrpc_http *http = state;
    report->add(report,
                (redrpc_figure){NULL, "http_sessions", "HTTP sessions.", http->sessions.count});
}

const redrpc_subsystem redrpc_http_subsystem = {
    .settings = {setting_rows, sizeof(redrpc_http_settings)},
    .start = start,
    .free = free_http,
    .report = report};
