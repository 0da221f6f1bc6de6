/* Lines for the log: escaped, and rationed where a peer can cause them. */
#include "server/core/log.h"

#include <stdio.h>
#include <string.h>

enum {
    NOISE_LINES = 20,
    CHANGE_LINES = 1000
};
#define QUOTA_PERIOD (10 * SECOND)

static bool is_logged(const redrpc_server *server, redrpc_log_level level)
{
    return server->log_sink && level <= server->settings->log_level;
}

REDBIN_PRINTF(3, 0)
static void emit(redrpc_server *server, redrpc_log_level level, const char *format,
                 va_list arguments)
{
    char text[1024];
    vsnprintf(text, sizeof text, format, arguments);
    redbin_buffer line = {0};
    if (*text && redbin_escape(&line, text, strlen(text)))
        server->log_sink(level, (const char *)line.data, server->log_context);
    redbin_buffer_free(&line);
}

void redrpc_server_set_log(redrpc_server *server, redrpc_log_sink *sink, void *context)
{
    server->log_sink = sink;
    server->log_context = context;
}

void redrpc_server_log(redrpc_server *server, redrpc_log_level level, const char *format, ...)
{
    if (!is_logged(server, level))
        return;
    va_list arguments;
    va_start(arguments, format);
    emit(server, level, format, arguments);
    va_end(arguments);
}

static void on_period_over(redrpc_timer *timer)
{
    redrpc_log_quota *quota = OWNER(timer, redrpc_log_quota, timer);
    if (quota->asked > quota->allowed)
        redrpc_server_log(quota->server, REDRPC_LOG_WARNING,
                          "%zu more lines about peers were left out",
                          quota->asked - quota->allowed);
    quota->asked = 0;
}

static bool is_within(redrpc_server *server, redrpc_log_quota *quota, size_t allowed)
{
    quota->server = server;
    quota->allowed = allowed;
    if (quota->asked++ == 0)
        redrpc_hub_after(&server->hub, &quota->timer, QUOTA_PERIOD, on_period_over);
    return quota->asked <= allowed;
}

void redrpc_server_log_noise(redrpc_server *server, redrpc_log_level level, const char *format, ...)
{
    if (!is_logged(server, level) || !is_within(server, &server->noise, NOISE_LINES))
        return;
    va_list arguments;
    va_start(arguments, format);
    emit(server, level, format, arguments);
    va_end(arguments);
}

void redrpc_server_log_change(redrpc_server *server, const char *format, ...)
{
    if (!is_logged(server, REDRPC_LOG_INFO) || !is_within(server, &server->changes, CHANGE_LINES))
        return;
    va_list arguments;
    va_start(arguments, format);
    emit(server, REDRPC_LOG_INFO, format, arguments);
    va_end(arguments);
}
