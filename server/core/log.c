/* Lines for the log: escaped, and rationed where a peer can cause them. */
#include "server/core/server.h"

#include <stdio.h>
#include <string.h>

enum {
    NOISE_LINES = 20
};
#define NOISE_PERIOD (10 * SECOND)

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

static void on_noise_period(redrpc_timer *timer)
{
    redrpc_server *server = OWNER(timer, redrpc_server, noise_timer);
    if (server->noise_lines > NOISE_LINES)
        redrpc_server_log(server, REDRPC_LOG_WARNING, "%zu more lines about peers were left out",
                          server->noise_lines - NOISE_LINES);
    server->noise_lines = 0;
}

void redrpc_server_log_noise(redrpc_server *server, redrpc_log_level level, const char *format, ...)
{
    if (!is_logged(server, level))
        return;
    if (server->noise_lines++ == 0)
        redrpc_hub_after(&server->hub, &server->noise_timer, NOISE_PERIOD, on_noise_period);
    if (server->noise_lines > NOISE_LINES)
        return;
    va_list arguments;
    va_start(arguments, format);
    emit(server, level, format, arguments);
    va_end(arguments);
}
