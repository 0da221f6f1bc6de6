#include "server/metrics/metrics.h"

#include "server/core/accounting.h"
#include "server/http/http.h"
#include "server/http/routes.h"
#include "server/http/token.h"
#include "server/metrics/page.h"

#define METRICS_MEDIA_TYPE "text/plain; version=0.0.4; charset=utf-8"

typedef struct metrics_settings {
    bool even_with_keys;
    size_t most_methods;
} metrics_settings;

static const redrpc_setting setting_rows[] = {
    {"metrics", SETTING_SWITCH, offsetof(metrics_settings, even_with_keys),
     .help = "serve GET /metrics even with keys"},
    {"metrics-methods", SETTING_COUNT, offsetof(metrics_settings, most_methods),
     .help = "methods that have their own series in /metrics", .most = 1 << 16, .initial = 256},
    {0},
};

static const metrics_settings *settings_of(const redrpc_server *server)
{
    return redrpc_settings_section(server->settings, &redrpc_metrics_subsystem.settings);
}

static bool admit(redrpc_http_connection *connection)
{
    const redrpc_server *server = connection->server;
    if (!redrpc_server_has_keys(server) || settings_of(server)->even_with_keys)
        return true;
    if (connection->request.has_token)
        return redrpc_http_admit_token(connection);
    return redrpc_http_refuse(
        connection, HTTP_STATUS_FORBIDDEN,
        "with keys, /metrics needs a token unless the setting \"metrics\" is on");
}

static void serve(redrpc_http_connection *connection)
{
    redrpc_server *server = connection->server;
    const metrics_settings *settings = settings_of(server);
    redbin_buffer page = redrpc_hub_take_buffer(&server->hub);
    redrpc_accounting_end_run(server);
    const redrpc_key *reader = connection->key;
    if (reader && reader->rights[RIGHT_ADMIN].size > 0)
        reader = NULL;
    if (!redrpc_metrics_write(server, settings->most_methods, reader, &page))
        redrpc_http_refuse(connection, HTTP_STATUS_SERVICE_UNAVAILABLE, "out of memory");
    else
        redrpc_http_respond(connection,
                            &(redrpc_http_response){.status = HTTP_STATUS_OK,
                                                    .media_type = METRICS_MEDIA_TYPE,
                                                    .headers = NO_STORE,
                                                    .body = {page.data, page.size, NULL}});
    redrpc_hub_give_buffer(&server->hub, &page);
}

/* It keeps nothing of its own, so the server is its state. */
static bool start(redrpc_server *server, const void *settings, void **state, redrpc_error *error)
{
    (void)settings, (void)error;
    static const redrpc_http_route route = {
        .path = "/metrics", .method = HTTP_GET, .admit = admit, .serve = serve};
    redrpc_http_add_route(server, &route);
    *state = server;
    return true;
}

static void report(const void *state, redrpc_report *report)
{
    const redrpc_server *server = state;
    size_t count = server->registry->count, listed = settings_of(server)->most_methods;
    report->add(report,
                (redrpc_figure){NULL, "methods_unlisted",
                                "Methods without series of their own, being past metrics-methods.",
                                count > listed ? count - listed : 0});
}

const redrpc_subsystem redrpc_metrics_subsystem = {
    .settings = {setting_rows, sizeof(metrics_settings)}, .start = start, .report = report};
