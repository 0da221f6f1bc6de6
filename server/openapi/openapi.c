/* The request is a call of rpc/methods, so it knows the caller's rights and the whole cluster. */
#include "server/openapi/openapi.h"

#include "server/http/call.h"
#include "server/http/http.h"
#include "server/http/single.h"
#include "server/openapi/document.h"

static const redbin_value *read_call(redbin_graph *graph, const void *payload, size_t size,
                                     const redbin_read_options *options, redbin_error *error)
{
    return redrpc_json_syntax.read(graph, payload, size, options, error);
}

static bool write_answer(const redbin_value *const *items, size_t count,
                         const redbin_write_options *options, redbin_buffer *out,
                         redbin_error *error)
{
    if (!redbin_is_named(items[0], "reply"))
        return redrpc_json_syntax.write(items, count, options, out, error);
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *reply[] = {items[0], items[1],
                                   graph ? redrpc_openapi_document(graph, items[2]) : NULL};
    bool is_written = redrpc_json_syntax.write(reply, 3, options, out, error);
    redbin_graph_free(graph);
    return is_written;
}

static bool admit(redrpc_http_connection *connection)
{
    bool is_admitted = redrpc_http_admit_single(connection);
    connection->request.max_body = 0;
    connection->request.accepts_lines = connection->request.accepts_events = false;
    return is_admitted;
}

static void serve(redrpc_http_connection *connection)
{
    static const redrpc_syntax syntax = {.read = read_call, .write = write_answer};
    redrpc_json_call call = {.timeout = NEVER};
    redrpc_name_from_text(&call.method, "rpc/methods");
    redrpc_http_call_in_json(connection, &call, &syntax);
}

static bool start(redrpc_server *server, const void *settings, void **state, redrpc_error *error)
{
    (void)settings, (void)state, (void)error;
    static const redrpc_http_route route = {
        .path = "/openapi.json", .method = HTTP_GET, .admit = admit, .serve = serve};
    redrpc_http_add_route(server, &route);
    return true;
}

const redrpc_subsystem redrpc_openapi_subsystem = {.start = start};
