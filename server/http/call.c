#include "server/http/call.h"

#include "server/http/frames.h"
#include "server/http/single.h"

#include <redbin/json.h>
#include <string.h>

enum {
    CALL_ID = 1,
    WINDOW = 64
};

static bool write_text(redbin_buffer *out, const char *text)
{
    return redbin_buffer_append(out, text, strlen(text));
}

/* Appends `before`, the value and `after`; or nothing. */
static bool write_json(const redrpc_http *http, redbin_buffer *out, const char *before,
                       const redbin_value *value, const char *after, redbin_error *error)
{
    const redrpc_server *server = http->server;
    redbin_write_options options = {.max_depth = server->hub.limits.max_depth,
                                    .max_size = server->hub.limits.max_queued,
                                    .max_growth = server->hub.limits.max_growth,
                                    .flat = true};
    *error = (redbin_error){.status = REDBIN_NO_MEMORY, .message = "out of memory"};
    size_t start = out->size;
    if (value && write_text(out, before) && redbin_json_write(value, &options, out, error) &&
        write_text(out, after))
        return true;
    out->size = start;
    return false;
}

/* A detail that JSON cannot hold must not hide the failure, so the reason stands in for it. */
static bool write_failure(redrpc_http *http, redbin_buffer *out, const char *code,
                          const redbin_value *text, const redbin_value *detail)
{
    redbin_graph *graph = http->graph;
    redbin_error error;
    if (!write_json(http, out, "{\"code\":", redbin_new_string(graph, code), "", &error) ||
        !write_json(http, out, ",\"message\":", text, "", &error))
        return false;
    if (detail && !write_json(http, out, ",\"detail\":", detail, "", &error) &&
        !write_json(http, out, ",\"detail-error\":", redbin_new_string(graph, error.message), "",
                    &error))
        return false;
    return write_text(out, "}\n");
}

static bool write_refusal(redrpc_http *http, redbin_buffer *out, redrpc_code code, const char *text)
{
    redbin_graph *graph = http->graph;
    redbin_graph_reset(graph);
    return write_failure(http, out, redrpc_code_name(code), redbin_new_string(graph, text), NULL);
}

/* What one batch of the session's frames comes to. */
typedef struct json_batch {
    redbin_buffer text;
    uint32_t items;
    bool ended;
    redrpc_code code;
} json_batch;

static bool end_with_error(redrpc_http *http, json_batch *batch, const redrpc_error *error)
{
    batch->ended = true;
    batch->code = error->code;
    return write_refusal(http, &batch->text, error->code, error->message);
}

/* False when out of memory. */
static bool add_message(redrpc_http_single *single, json_batch *batch,
                        const redrpc_message *message)
{
    redrpc_http *http = single->http;
    const redbin_value *const *parts = message->parts;
    if (message->kind == KIND_BYE || message->kind == KIND_UNKNOWN)
        return message->kind == KIND_BYE;
    batch->ended = message->kind != KIND_ITEM;
    if (message->kind == KIND_FAIL) {
        const char *code = redbin_get_name(parts[0], NULL);
        batch->code = redrpc_code_named(code);
        return write_failure(http, &batch->text, code, parts[1], parts[2]);
    }

    bool in_lines = !batch->ended || batch->items > 0 || single->streaming ||
                    single->connection->request.accepts_lines;
    const char *label = batch->ended ? "{\"result\":" : "{\"item\":";
    redbin_error cause;
    if (write_json(http, &batch->text, in_lines ? label : "", parts[0], in_lines ? "}\n" : "\n",
                   &cause)) {
        batch->items += !batch->ended;
        return true;
    }
    redrpc_error error;
    bool over = cause.status == REDBIN_OVER_LIMIT;
    redrpc_error_set(&error, over ? REDRPC_TOO_LARGE : REDRPC_ERROR,
                     "%s cannot be written as JSON: %.150s%s",
                     batch->ended ? "the result" : "an item", cause.message,
                     over ? " (max-growth, max-queued)" : "");
    return end_with_error(http, batch, &error);
}

static void send_batch(redrpc_http_single *single, const json_batch *batch)
{
    redrpc_http_connection *connection = single->connection;
    if (single->streaming) {
        redrpc_http_send_piece(connection, batch->text.data, batch->text.size, batch->ended);
        return;
    }
    bool in_lines = batch->items > 0 || (connection->request.accepts_lines && !batch->code);
    redrpc_http_response response = {.status = in_lines ? HTTP_STATUS_OK
                                                        : redrpc_http_status_of(batch->code),
                                     .media_type = in_lines ? LINES_MEDIA_TYPE : JSON_MEDIA_TYPE,
                                     .body = batch->text.data,
                                     .size = batch->text.size,
                                     .streamed = !batch->ended};
    single->streaming = response.streamed;
    redrpc_http_respond(connection, &response);
}

/* Shared values can make JSON far larger than its frames, so a batch of items has a bound too. */
static bool fill_batch(redrpc_http_single *single, json_batch *batch, const uint8_t *frames,
                       size_t size)
{
    redrpc_server *server = single->peer.server;
    for (size_t frame; !batch->ended && (frame = redrpc_whole_frame(frames, size));
         frames += frame, size -= frame) {
        if (batch->text.size > server->hub.limits.max_queued) {
            redrpc_error error;
            redrpc_error_set(&error, REDRPC_TOO_LARGE,
                             "the items that wait take over %zu bytes as JSON (max-queued)",
                             server->hub.limits.max_queued);
            return end_with_error(single->http, batch, &error);
        }
        redrpc_message message = redrpc_http_decode(single, frames, 0);
        if (!add_message(single, batch, &message))
            return false;
    }
    return true;
}

static bool relay(redrpc_http_single *single, const uint8_t *frames, size_t size)
{
    redrpc_session *session = &single->peer.session;
    json_batch batch = {.text = redrpc_hub_take_buffer(session->hub)};
    bool filled = fill_batch(single, &batch, frames, size);
    if (!filled)
        redrpc_http_cut_short(single->connection);
    else if (batch.text.size > 0)
        send_batch(single, &batch);
    redrpc_hub_give_buffer(session->hub, &batch.text);
    if (!filled || batch.ended)
        return true;

    redrpc_call *call = redrpc_call_find(session, CALL_ID);
    if (call)
        redrpc_call_offer_room(call, batch.items);
    return false;
}

static bool explain(redrpc_error *error, const char *what, const redbin_error *cause,
                    const char *limits)
{
    if (cause->status == REDBIN_OVER_LIMIT)
        return redrpc_error_set(error, REDRPC_TOO_LARGE, "%s: %s (%s)", what, cause->message,
                                limits);
    return redrpc_error_set(error,
                            cause->status == REDBIN_NO_MEMORY ? REDRPC_BUSY : REDRPC_BAD_MESSAGE,
                            "%s: %s", what, cause->message);
}

static bool read_method(const redrpc_http_connection *connection, redrpc_name *name,
                        redrpc_error *error)
{
    char text[HTTP_MAX_TARGET + 1];
    const char *fault = redrpc_http_unescape(text, sizeof text, redrpc_http_subpath(connection))
                            ? redrpc_name_from_text(name, text)
                            : "its percent-encoding is broken";
    return !fault ||
           redrpc_error_set(error, REDRPC_BAD_MESSAGE, "bad method in the URL: %s", fault);
}

static const redbin_value *read_arguments(const redrpc_http_connection *connection,
                                          redrpc_error *error)
{
    const redrpc_limits *limits = &connection->server->hub.limits;
    redbin_read_options options = {.max_depth = limits->max_depth, .max_size = limits->max_decoded};
    size_t size = connection->request.body_size;
    const void *text = size ? (const void *)redrpc_http_body(connection) : "[]";
    redbin_error cause;
    const redbin_value *arguments = redbin_json_read(connection->http->graph, text,
                                                     size ? size : strlen(text), &options, &cause);
    if (!arguments)
        explain(error, "the body", &cause, "max-depth, max-decoded");
    else if (redbin_type_of(arguments) != REDBIN_BLOCK)
        redrpc_error_set(error, REDRPC_BAD_ARGS, "the body must be a JSON array of arguments");
    else
        return arguments;
    return NULL;
}

static bool write_call(const redrpc_http_connection *connection, redrpc_time timeout,
                       redbin_buffer *frame, redrpc_error *error)
{
    redrpc_name name;
    const redbin_value *arguments;
    if (!read_method(connection, &name, error) || !(arguments = read_arguments(connection, error)))
        return false;

    const redbin_value *message =
        redbin_pack(connection->http->graph, "[w i s v #[timeout: t window: i]]", "call", CALL_ID,
                    name.text, arguments, redrpc_time_to_seconds(timeout), WINDOW);
    if (!message || !redbin_buffer_reserve(frame, FRAME_HEADER_SIZE))
        return redrpc_error_set(error, REDRPC_BUSY, "out of memory");
    frame->size = FRAME_HEADER_SIZE;

    const redrpc_limits *limits = &connection->server->hub.limits;
    redbin_write_options options = {.max_depth = limits->max_depth, .max_size = limits->max_frame};
    redbin_error cause;
    return redbin_write(message, &options, frame, &cause) ||
           explain(error, "the arguments do not fit a frame", &cause, "max-depth, max-frame");
}

static void refuse_call(redrpc_http_connection *connection, const redrpc_error *error)
{
    redrpc_http_single single = {.connection = connection};
    json_batch batch = {0};
    if (end_with_error(connection->http, &batch, error))
        send_batch(&single, &batch);
    else
        redrpc_http_cut_short(connection);
    redbin_buffer_free(&batch.text);
}

static void serve(redrpc_http_connection *connection)
{
    redrpc_server *server = connection->server;
    redrpc_time timeout = server->hub.limits.call_timeout;
    if (!redrpc_http_read_time(connection, "timeout", &timeout))
        return;

    redbin_buffer frame = redrpc_hub_take_buffer(&server->hub);
    redrpc_error error;
    bool written = write_call(connection, timeout, &frame, &error);
    redbin_graph_reset(connection->http->graph);
    if (written)
        redrpc_http_start_single(connection, &frame, relay);
    else
        refuse_call(connection, &error);
    redrpc_hub_give_buffer(&server->hub, &frame);
}

const redrpc_http_route redrpc_http_call_route = {.path = "/call/",
                                                  .subpath = "METHOD",
                                                  .method = HTTP_POST,
                                                  .media = MEDIA_JSON,
                                                  .admit = redrpc_http_admit_single,
                                                  .serve = serve,
                                                  .write_refusal = write_refusal};
