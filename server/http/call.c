#include "server/http/call.h"

#include "server/http/frames.h"
#include "server/http/single.h"

/* Proxies close a connection that is silent for long; most allow half a minute or more. */
#define LONGEST_SILENCE (15 * SECOND)
#define STREAM_HEADERS NO_STORE "X-Accel-Buffering: no\r\n"

/* One way to lay out an answer. What goes before and after fits the lead and the tail. */
typedef struct layout {
    const char *media_type;
    const char *item[2], *result[2], *failure[2];
    const char *filler; /* that its readers ignore */
} layout;

static const layout plain = {JSON_MEDIA_TYPE, .result = {"", "\n"}, .failure = {"", "\n"}};
static const layout lines = {
    LINES_MEDIA_TYPE, {"{\"item\":", "}\n"}, {"{\"result\":", "}\n"}, {"", "\n"}, " "};
static const layout events = {EVENTS_MEDIA_TYPE,
                              {"data: ", "\n\n"},
                              {"event: result\ndata: ", "\n\n"},
                              {"event: failure\ndata: ", "\n\n"},
                              ":\n\n"};

static const layout *stream_layout(const redrpc_http_single *single)
{
    return single->connection->request.accepts_events ? &events : &lines;
}

/* A call that fails before its first item gets a status, and not a stream. */
static const layout *choose_layout(const redrpc_http_single *single, redrpc_kind first)
{
    const redrpc_http_request *request = &single->connection->request;
    bool is_asked = request->accepts_lines || request->accepts_events;
    bool is_stream = single->streaming || first == KIND_ITEM || (is_asked && first == KIND_REPLY);
    return is_stream ? stream_layout(single) : &plain;
}

/* What one batch of the session's frames comes to. The text is made in their own buffer. */
typedef struct batch {
    const layout *layout;
    uint8_t *start, *end;
    uint32_t items;
    redrpc_json_answer last;
} batch;

static void add_answer(batch *self, uint8_t *json, size_t size)
{
    const char *const *around = self->last.kind == KIND_ITEM    ? self->layout->item
                                : self->last.kind == KIND_REPLY ? self->layout->result
                                                                : self->layout->failure;
    size_t before = strlen(around[0]), after = strlen(around[1]);
    memcpy(json - before, around[0], before);
    memcpy(json + size, around[1], after);
    if (self->start)
        memmove(self->end, json - before, before + size + after);
    else
        self->start = self->end = json - before;
    self->end += before + size + after;
    self->items += self->last.kind == KIND_ITEM;
}

static void on_silence(redrpc_timer *timer);

static void watch_silence(redrpc_http_single *single)
{
    redrpc_time wait = single->http->settings->session_wait;
    redrpc_hub_after(&single->peer.server->hub, &single->timer,
                     wait < LONGEST_SILENCE ? wait : LONGEST_SILENCE, on_silence);
}

static void on_silence(redrpc_timer *timer)
{
    redrpc_http_single *single = OWNER(timer, redrpc_http_single, timer);
    const char *filler = stream_layout(single)->filler;
    if (redrpc_socket_backlog(single->connection->socket) == 0)
        redrpc_http_send_piece(single->connection,
                               (redrpc_http_bytes){.data = filler, .size = strlen(filler)}, false);
    watch_silence(single);
}

static void send_batch(redrpc_http_single *single, const batch *self, redbin_buffer *owner)
{
    redrpc_http_bytes text = {self->start, (size_t)(self->end - self->start), owner};
    bool is_last = self->last.kind != KIND_ITEM;
    if (single->streaming) {
        redrpc_http_send_piece(single->connection, text, is_last);
        return;
    }
    redrpc_http_response response = {.status = HTTP_STATUS_OK,
                                     .media_type = self->layout->media_type,
                                     .headers = STREAM_HEADERS,
                                     .body = text,
                                     .streamed = !is_last};
    if (self->layout == &plain) {
        response.status = redrpc_http_status_of(self->last.code);
        response.retry_after = self->last.retry_after;
        response.headers = NO_STORE;
    }
    single->streaming = response.streamed;
    redrpc_http_respond(single->connection, &response);
}

static bool relay(redrpc_http_single *single, redbin_buffer *frames)
{
    batch self = {.last.kind = KIND_ITEM};
    for (size_t at = 0, size; self.last.kind == KIND_ITEM &&
                              (size = redrpc_whole_frame(frames->data + at, frames->size - at));
         at += size) {
        uint8_t *payload = frames->data + at + FRAME_HEADER_SIZE;
        redrpc_json_answer head;
        memcpy(&head, payload, sizeof head);
        if (head.kind == KIND_BYE)
            continue;
        self.last = head;
        self.layout = self.layout ? self.layout : choose_layout(single, head.kind);
        add_answer(&self, payload + JSON_LEAD, size - FRAME_HEADER_SIZE - JSON_LEAD - JSON_TAIL);
    }
    if (!self.layout)
        return false;
    send_batch(single, &self, frames);
    if (self.last.kind != KIND_ITEM)
        return true;

    watch_silence(single);
    redrpc_call *call = redrpc_call_find(&single->peer.session, JSON_CALL_ID);
    if (call)
        redrpc_call_offer_room(call, self.items);
    return false;
}

/* The body was measured as it came. Shared values can make JSON far larger than a frame. */
static void prepare(redrpc_http_single *single)
{
    redrpc_session *session = &single->peer.session;
    session->format = REDBIN_FORMAT_JSON;
    session->max_receive = SIZE_MAX;
    session->max_send = session->hub->limits.max_queued < FRAME_CEILING
                            ? session->hub->limits.max_queued
                            : FRAME_CEILING;
    session->send_limit = "max-queued";
}

static bool read_method(redrpc_http_connection *connection, redrpc_name *name)
{
    char text[HTTP_MAX_TARGET + 1];
    const char *fault = redrpc_http_unescape(text, sizeof text, redrpc_http_subpath(connection))
                            ? redrpc_name_from_text(name, text)
                            : "its percent-encoding is broken";
    return !fault || redrpc_http_refuse(connection, HTTP_STATUS_BAD_REQUEST,
                                        "bad method in the URL: %s", fault);
}

void redrpc_http_call_in_json(redrpc_http_connection *connection, const redrpc_json_call *call,
                              const redrpc_syntax *syntax)
{
    static const redrpc_http_exchange exchange = {.prepare = prepare, .relay = relay};
    if (redbin_buffer_append(&connection->request.body, call, sizeof *call))
        redrpc_http_start_single(connection, &exchange, syntax);
    else
        redrpc_http_refuse(connection, HTTP_STATUS_SERVICE_UNAVAILABLE, "out of memory");
}

static void serve(redrpc_http_connection *connection)
{
    redrpc_json_call call = {.timeout = NEVER};
    if (redrpc_http_read_time(connection, "timeout", &call.timeout) &&
        read_method(connection, &call.method))
        redrpc_http_call_in_json(connection, &call, &redrpc_json_syntax);
}

static bool write_refusal(redrpc_http *http, redbin_buffer *out, redrpc_code code, const char *text)
{
    redbin_graph_reset(http->graph);
    return redrpc_json_write_failure(out, http->graph, code, text) &&
           redbin_buffer_append(out, "\n", 1);
}

const redrpc_http_route redrpc_http_call_route = {.path = "/call/",
                                                  .subpath = "METHOD",
                                                  .method = HTTP_POST,
                                                  .media = MEDIA_JSON,
                                                  .admit = redrpc_http_admit_single,
                                                  .serve = serve,
                                                  .write_refusal = write_refusal};
