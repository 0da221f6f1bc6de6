#include "server/console/console.h"

#include "proto/util/address.h"
#include "server/console/files.h"
#include "server/http/http.h"
#include "server/http/routes.h"

#include <stdlib.h>
#include <string.h>

#define PAGE_HEADERS                                                                     \
    "Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; " \
    "img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; "          \
    "frame-ancestors 'none'; require-trusted-types-for 'script'\r\n"                     \
    "X-Content-Type-Options: nosniff\r\n"                                                \
    "Referrer-Policy: no-referrer\r\n"                                                   \
    "Cache-Control: no-cache\r\n"

typedef struct console_settings {
    bool is_on;
} console_settings;

typedef struct console {
    redrpc_server *server;
    redrpc_timer timer;
} console;

static const redrpc_setting setting_rows[] = {
    {"console", SETTING_SWITCH, offsetof(console_settings, is_on),
     .help = "serve a web page for operators at /console/"},
    {0},
};

static void serve_file(redrpc_http_connection *connection)
{
    const char *name = redrpc_http_subpath(connection);
    const redrpc_console_file *file = redrpc_console_files;
    while (file->name && strcmp(file->name, *name ? name : "index.html") != 0)
        file++;
    if (!file->name) {
        redrpc_http_refuse(connection, HTTP_STATUS_NOT_FOUND, "the console has no such file");
        return;
    }
    redrpc_http_respond(connection,
                        &(redrpc_http_response){.status = HTTP_STATUS_OK,
                                                .media_type = file->media_type,
                                                .headers = PAGE_HEADERS,
                                                .body = {file->bytes, file->size, NULL}});
}

/* Relative, as are the page's own links, so that a proxy may put the daemon under a prefix. */
static void add_slash(redrpc_http_connection *connection)
{
    redrpc_http_respond_with_line(connection, HTTP_STATUS_TEMPORARY_REDIRECT,
                                  "Location: console/\r\n", "the console is at /console/");
}

/* In the first turn, when the listeners have their ports. */
static void tell_address(redrpc_timer *timer)
{
    redrpc_server *server = OWNER(timer, console, timer)->server;
    const char *address;
    for (size_t i = 0; (address = redrpc_server_address(server, i)); i++) {
        bool is_tls = strncmp(address, TLS_SCHEME, strlen(TLS_SCHEME)) == 0;
        if (strncmp(address, "unix:", strlen("unix:")) != 0)
            redrpc_server_log(server, REDRPC_LOG_INFO, "the console is at %s://%s/console/",
                              is_tls ? "https" : "http",
                              address + (is_tls ? strlen(TLS_SCHEME) : 0));
    }
}

static bool start(redrpc_server *server, const void *settings, void **state, redrpc_error *error)
{
    static const redrpc_http_route routes[] = {
        {.path = "/console/", .method = HTTP_GET, .serve = serve_file},
        {.path = "/console", .method = HTTP_GET, .serve = add_slash}};
    if (!((const console_settings *)settings)->is_on)
        return true;
    console *self = *state = calloc(1, sizeof *self);
    if (!self)
        return redrpc_out_of_memory(error);
    self->server = server;
    redrpc_hub_after(&server->hub, &self->timer, 0, tell_address);
    for (size_t i = 0; i < sizeof routes / sizeof *routes; i++)
        redrpc_http_add_route(server, &routes[i]);
    redrpc_http_allow_own_origin(server);
    return true;
}

static void free_console(void *state)
{
    console *self = state;
    redrpc_timer_stop(&self->server->hub.timers, &self->timer);
    free(self);
}

const redrpc_subsystem redrpc_console_subsystem = {
    .settings = {setting_rows, sizeof(console_settings)}, .start = start, .free = free_console};
