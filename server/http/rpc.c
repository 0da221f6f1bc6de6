#include "server/http/rpc.h"

#include "server/http/frames.h"
#include "server/http/single.h"

enum {
    SHORT_FAILURE = 1024 /* bytes; a key's refusal is no longer */
};

static bool write_fail(redrpc_http *http, redbin_buffer *out, redbin_format format, int32_t id,
                       redrpc_code code, const char *text)
{
    redbin_graph *graph = http->graph;
    redbin_graph_reset(graph);
    const redbin_value *message =
        redbin_pack(graph, "[w i w s]", "fail", id, redrpc_code_name(code), text);
    return message && redbin_write(message, &(redbin_write_options){.format = format}, out, NULL);
}

static bool write_refusal(redrpc_http *http, redbin_buffer *out, redrpc_code code, const char *text)
{
    return write_fail(http, out, REDBIN_FORMAT_DEFAULT, 0, code, text);
}

/* A failure is a message like any other. Only a key's limits show in the status too. */
static void answer(redrpc_http_single *single, redrpc_http_bytes payload, uint32_t retry_after)
{
    redrpc_http_respond(single->connection, &(redrpc_http_response){.status = HTTP_STATUS_OK,
                                                                    .media_type = REDBIN_MEDIA_TYPE,
                                                                    .body = payload,
                                                                    .retry_after = retry_after});
}

/* Sending the reply alone would lose the items, and nobody would know. */
static void refuse_stream(redrpc_http_single *single, int32_t id)
{
    redbin_buffer payload = {0};
    if (write_fail(single->http, &payload, single->peer.session.format, id, REDRPC_ERROR,
                   "the method streams items, and /rpc answers with one message: "
                   "use a session, or /call"))
        answer(single, (redrpc_http_bytes){.data = payload.data, .size = payload.size}, 0);
    else
        redrpc_http_cut_short(single->connection);
    redbin_buffer_free(&payload);
}

/* Only the kind and the id. The kind is unknown when out of memory. */
static redrpc_message peek(const redrpc_http_single *single, const uint8_t *frame,
                           uint32_t *retry_after)
{
    redbin_graph *graph = single->http->graph;
    redbin_read_options options = {.format = single->peer.session.format,
                                   .max_depth = single->peer.server->hub.limits.max_depth,
                                   .first_items =
                                       redrpc_frame_length(frame) > SHORT_FAILURE ? 2 : 0,
                                   .borrow_input = true};
    redrpc_message message;
    redrpc_message_parse(&message, redbin_read(graph, frame + FRAME_HEADER_SIZE,
                                               redrpc_frame_length(frame), &options, NULL));
    *retry_after =
        message.kind == KIND_FAIL ? redrpc_http_retry_after(message.parts[0], message.parts[2]) : 0;
    redbin_graph_reset(graph);
    return message;
}

static bool relay(redrpc_http_single *single, redbin_buffer *frames)
{
    for (size_t at = 0, size; (size = redrpc_whole_frame(frames->data + at, frames->size - at));
         at += size) {
        uint32_t retry_after;
        redrpc_message message = peek(single, frames->data + at, &retry_after);
        if (message.kind == KIND_BYE)
            continue;
        if (message.kind == KIND_UNKNOWN)
            redrpc_http_cut_short(single->connection);
        else if (message.kind == KIND_ITEM)
            refuse_stream(single, message.id);
        else
            answer(single,
                   (redrpc_http_bytes){frames->data + at + FRAME_HEADER_SIZE,
                                       size - FRAME_HEADER_SIZE, frames},
                   retry_after);
        return true;
    }
    return false;
}

static void serve(redrpc_http_connection *connection)
{
    static const redrpc_http_exchange exchange = {.relay = relay};
    redrpc_http_start_single(connection, &exchange, NULL);
}

const redrpc_http_route redrpc_http_rpc_route = {.path = "/rpc",
                                                 .method = HTTP_POST,
                                                 .media = MEDIA_REDBIN,
                                                 .admit = redrpc_http_admit_single,
                                                 .serve = serve,
                                                 .write_refusal = write_refusal};
