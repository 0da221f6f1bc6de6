#include "server/http/rpc.h"

#include "server/http/frames.h"
#include "server/http/single.h"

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

static void answer(redrpc_http_single *single, const uint8_t *payload, size_t size)
{
    redrpc_http_respond(single->connection, &(redrpc_http_response){.status = HTTP_STATUS_OK,
                                                                    .media_type = REDBIN_MEDIA_TYPE,
                                                                    .body = payload,
                                                                    .size = size});
}

/* Sending the reply alone would lose the items, and nobody would know. */
static void refuse_stream(redrpc_http_single *single, int32_t id)
{
    redbin_buffer payload = {0};
    if (write_fail(single->http, &payload, single->peer.session.format, id, REDRPC_ERROR,
                   "the method streams items, and /rpc answers with one message: "
                   "use a session, or /call"))
        answer(single, payload.data, payload.size);
    else
        redrpc_http_cut_short(single->connection);
    redbin_buffer_free(&payload);
}

static bool relay(redrpc_http_single *single, const uint8_t *frames, size_t size)
{
    for (size_t frame; (frame = redrpc_whole_frame(frames, size)); frames += frame, size -= frame) {
        redrpc_message message = redrpc_http_decode(single, frames, 2);
        if (message.kind == KIND_BYE)
            continue;
        if (message.kind == KIND_UNKNOWN)
            redrpc_http_cut_short(single->connection);
        else if (message.kind == KIND_ITEM)
            refuse_stream(single, message.id);
        else
            answer(single, frames + FRAME_HEADER_SIZE, frame - FRAME_HEADER_SIZE);
        return true;
    }
    return false;
}

static void serve(redrpc_http_connection *connection)
{
    redrpc_http_start_single(connection, &connection->request.body, relay);
}

const redrpc_http_route redrpc_http_rpc_route = {.path = "/rpc",
                                                 .method = HTTP_POST,
                                                 .media = MEDIA_REDBIN,
                                                 .admit = redrpc_http_admit_single,
                                                 .serve = serve,
                                                 .write_refusal = write_refusal};
