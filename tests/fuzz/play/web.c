#include "tests/fuzz/play/web.h"

#include <redbin/json.h>

#define REDBIN_TYPE "application/x-redbin"
#define JSON_TYPE "application/json"

void web_hang_up(web *self)
{
    self->party->is_unsure |= self->unanswered > 0;
    redbin_buffer_free(&self->head);
    redbin_buffer_free(&self->body);
    redbin_buffer_free(&self->written);
    self->parser = (llhttp_t){0};
    self->unanswered = 0;
    self->is_freehand = false;
}

static void post(web *self, const char *path, const char *query, const char *type,
                 redbin_buffer body, redbin_buffer *out)
{
    require(redbin_buffer_printf(out,
                                 "POST %s%s HTTP/1.1\r\nHost: localhost\r\nContent-Type: %s\r\n"
                                 "Content-Length: %zu\r\n\r\n",
                                 path, query, type, body.size),
            "there is memory");
    append(out, body.data, body.size);
    self->unanswered++;
}

static void post_frames(web *self, const char *session, redbin_buffer frames, redbin_buffer *out)
{
    /* A second request without an id starts a second session. */
    self->party->is_unsure |= !*session && self->unanswered > 0;
    post(self, *session ? session : "/session", self->polls ? "" : "?wait=0", REDBIN_TYPE, frames,
         out);
}

/* The step's body is the rest of the path, a space, and the arguments. */
static void post_json(web *self, const step *now, redbin_buffer *out)
{
    char method[300];
    size_t size = 0;
    for (; size < now->size && size + 1 < sizeof method && now->body[size] > ' '; size++)
        method[size] = (char)now->body[size];
    method[size] = '\0';
    redbin_buffer arguments = {.data = (uint8_t *)now->body + size, .size = now->size - size};
    post(self, "/call/", method, JSON_TYPE, arguments, out);
}

void web_note_raw(web *self, const uint8_t *bytes, size_t size)
{
    self->is_freehand = self->party->is_unsure = true;
    append(&self->written, bytes, size);
}

bool web_act(web *self, web *other, const step *now, redbin_buffer *out)
{
    redbin_buffer body = {0};
    bool is_taken = true;
    if (now->action == 'r') {
        web_note_raw(self, now->body, now->size);
        append(out, now->body, now->size);
    } else if (now->action == 'j') {
        post_json(self, now, out);
    } else if (now->action == 'o') {
        party_encode(self->party, now, &body);
        post(self, "/rpc", "", REDBIN_TYPE, body, out);
    } else if (now->action == 'e') {
        post_frames(self, self->session, body, out);
    } else if (now->action == 'i') {
        self->party->is_unsure = other->party->is_unsure = true;
        post_frames(self, other->session, body, out);
    } else if (now->action == 'q') {
        self->polls = !self->polls;
    } else if ((is_taken = party_act(self->party, now, &body)) && body.size > 0) {
        post_frames(self, self->session, body, out);
    }
    redbin_buffer_free(&body);
    return is_taken;
}

/* The text after this start of a header, or NULL. The parser leaves out what parts them. */
static const char *header(const web *self, const char *start)
{
    const char *found = strstr((const char *)self->head.data, start);
    return found ? found + strlen(start) : NULL;
}

static void check_json(const uint8_t *text, size_t size)
{
    redbin_graph *graph = redbin_graph_new();
    redbin_error error;
    /* Red text shows a native!, but cannot read one. */
    require(redbin_json_read(graph, text, size, NULL, &error) || strstr(error.message, "$red"),
            error.message);
    redbin_graph_free(graph);
}

static void check_lines(redbin_buffer body)
{
    for (size_t at = 0; at < body.size;) {
        const uint8_t *end = memchr(body.data + at, '\n', body.size - at);
        require(end != NULL, "a stream is whole lines");
        check_json(body.data + at, (size_t)(end - body.data) - at);
        at = (size_t)(end - body.data) + 1;
    }
}

static void check_body(web *self)
{
    redbin_buffer body = self->body;
    if (header(self, "Content-Type" JSON_TYPE)) {
        check_json(body.data, body.size);
    } else if (header(self, "Content-Typeapplication/x-ndjson")) {
        check_lines(body);
    } else if (header(self, "Content-Type" REDBIN_TYPE) && body.size > 0 && body.data[0] >= 0x40) {
        party_check_payload(self->party->rules, body.data, body.size);
    } else if (header(self, "Content-Type" REDBIN_TYPE)) {
        append(&self->party->heard, body.data, body.size);
        party_listen(self->party);
        require(self->party->heard.size == 0, "a session's answer is whole frames");
    }
}

static int on_response(llhttp_t *parser)
{
    web *self = parser->data;
    append(&self->head, "", 1);
    if (parser->status_code != HTTP_STATUS_CONTINUE) {
        /* One more may say why a connection is closed. */
        require(self->is_freehand || self->unanswered > 0 || parser->status_code >= 400,
                "a request gets one response");
        self->unanswered -= self->unanswered > 0;
    }
    /* Refused frames have moved our counter, and not the daemon's. */
    self->party->is_unsure |= parser->status_code >= 400 && self->party->rules->keyed;
    self->successes += parser->status_code == HTTP_STATUS_OK;
    const char *id = header(self, "Location/session/");
    if (id)
        snprintf(self->session, sizeof self->session, "/session/%.32s", id);
    check_body(self);
    self->head.size = self->body.size = 0;
    return 0;
}

static int on_header_text(llhttp_t *parser, const char *text, size_t size)
{
    append(&((web *)parser->data)->head, text, size);
    return 0;
}

static int on_body(llhttp_t *parser, const char *bytes, size_t size)
{
    append(&((web *)parser->data)->body, bytes, size);
    return 0;
}

void web_listen(web *self, const uint8_t *bytes, size_t size)
{
    static const llhttp_settings_t events = {.on_header_field = on_header_text,
                                             .on_header_value = on_header_text,
                                             .on_body = on_body,
                                             .on_message_complete = on_response};
    /* The answer to HEAD has a length and no body, and we cannot tell which one that is. */
    if (size == 0 ||
        (self->written.size && memmem(self->written.data, self->written.size, "HEAD", 4)))
        return;
    if (!self->parser.data) {
        llhttp_init(&self->parser, HTTP_RESPONSE, &events);
        self->parser.data = self;
    }
    if (llhttp_execute(&self->parser, (const char *)bytes, size) != HPE_OK)
        require(false, llhttp_get_error_reason(&self->parser));
}
