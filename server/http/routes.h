/* Which route takes a request, and the rules that a request must pass first. */
#ifndef SERVER_HTTP_ROUTES_H
#define SERVER_HTTP_ROUTES_H

#include "server/http/connection.h"

#define NO_STORE "Cache-Control: no-store\r\n"

typedef struct redrpc_http_route {
    const char *path;    /* one that ends in a slash takes every path below it */
    const char *subpath; /* what to call the rest of such a path: "METHOD" */
    llhttp_method_t method;
    redrpc_http_media media; /* that a POST must have */
    /* Sets the request's `max_body`; or refuses it, and returns false. May be NULL. */
    bool (*admit)(redrpc_http_connection *connection);
    /* Answers, or sets the connection's waiter and answers later. */
    void (*serve)(redrpc_http_connection *connection);
    /* Says a refusal in the route's own format. Without it, or if it fails, text is sent. */
    bool (*write_refusal)(redrpc_http *http, redbin_buffer *out, redrpc_code code,
                          const char *text);
} redrpc_http_route;

/* Once the head is read: sets the connection's route; or answers the request, and returns false. */
bool redrpc_http_admit(redrpc_http_connection *connection);

/* Answers with one line of text. `headers` are whole lines, or NULL. */
void redrpc_http_respond_with_line(redrpc_http_connection *connection, llhttp_status_t status,
                                   const char *headers, const char *text);
/* Answers with the status and the reason, and returns false. */
bool redrpc_http_refuse(redrpc_http_connection *connection, llhttp_status_t status,
                        const char *format, ...) REDBIN_PRINTF(3, 4);
/* The same after STEP_FAULT. */
void redrpc_http_refuse_unreadable(redrpc_http_connection *connection);

/* Refuses the request, and returns false, if the server is draining. */
bool redrpc_http_check_serving(redrpc_http_connection *connection);
/* What follows the route's own path. */
const char *redrpc_http_subpath(const redrpc_http_connection *connection);
/* Changes `time` if the query gives it. Refuses the request, and returns false, if that is bad. */
bool redrpc_http_read_time(redrpc_http_connection *connection, const char *name, redrpc_time *time);

#endif
