#include "tests/server/http/web.h"

#include <arpa/inet.h>
#include <check.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    PATIENCE_MS = 30000,
    POLL_MS = 5
};

static web_answer last;
static redbin_buffer last_body;

void web_send(wire *client, const char *format, ...)
{
    char *text;
    va_list arguments;
    va_start(arguments, format);
    int size = vasprintf(&text, format, arguments);
    va_end(arguments);
    ck_assert_int_ge(size, 0);
    wire_send_bytes(client, text, (size_t)size);
    free(text);
}

void web_post(wire *client, const char *path, const char *headers, const void *body, size_t size)
{
    redbin_buffer request = {0};
    ck_assert(redbin_buffer_printf(&request,
                                   "POST %s HTTP/1.1\r\n" HOST "%sContent-Length: %zu\r\n\r\n",
                                   path, headers, size) &&
              redbin_buffer_append(&request, body, size));
    wire_send_bytes(client, request.data, request.size);
    redbin_buffer_free(&request);
}

void web_post_frames(wire *client, const char *path, const char *messages)
{
    redbin_graph *graph = redbin_graph_new();
    redbin_buffer text = {0}, frames = {0};
    ck_assert(redbin_buffer_printf(&text, "[%s]", messages));
    const redbin_value *list = redbin_load(graph, (char *)text.data, NULL);
    ck_assert_ptr_nonnull(list);
    for (size_t i = 0; i < redbin_length(list); i++)
        frame_append_text(&frames, client->format, redbin_mold(graph, redbin_at(list, i)));
    web_post(client, path, AS_REDBIN, frames.data, frames.size);
    redbin_buffer_free(&frames);
    redbin_buffer_free(&text);
    redbin_graph_free(graph);
}

void web_post_message(wire *client, redbin_format format, const char *message)
{
    redbin_buffer frame = {0};
    frame_append_text(&frame, format, message);
    web_post(client, "/rpc", AS_REDBIN, frame.data + 4, frame.size - 4);
    redbin_buffer_free(&frame);
}

/* Returns how many bytes came before the end of the connection. */
static size_t read_bytes(wire *client, void *bytes, size_t size)
{
    size_t got = 0;
    while (got < size) {
        if (!wire_ready(client, PATIENCE_MS))
            ck_abort_msg("no answer came");
        ssize_t count = recv(client->socket, (char *)bytes + got, size - got, 0);
        if (count <= 0)
            break;
        got += (size_t)count;
    }
    return got;
}

static void read_through(wire *client, char *text, size_t capacity, const char *end)
{
    size_t size = 0, end_size = strlen(end);
    do {
        text[size] = '\0';
        if (size + 1 == capacity || !read_bytes(client, text + size, 1))
            ck_abort_msg("the answer is cut short after: %s", text);
        text[++size] = '\0';
    } while (size < end_size || strcmp(text + size - end_size, end) != 0);
}

static bool read_body(wire *client, size_t size)
{
    if (!redbin_buffer_reserve(&last_body, size + 1))
        abort();
    size_t got = read_bytes(client, last_body.data + last_body.size, size);
    last_body.size += got;
    last_body.data[last_body.size] = '\0';
    return got == size;
}

static void read_chunks(wire *client)
{
    for (size_t size = 1; size > 0;) {
        char line[32];
        read_through(client, line, sizeof line, "\r\n");
        size = strtoul(line, NULL, 16);
        read_body(client, size);
        read_through(client, line, sizeof "\r\n", "\r\n");
    }
}

const web_answer *web_receive_head(wire *client)
{
    read_through(client, last.head, sizeof last.head, "\r\n\r\n");
    ck_assert_msg(text_matches("HTTP/1.1 *", last.head), "not an answer: %s", last.head);
    last.status = atoi(last.head + strlen("HTTP/1.1 "));
    return &last;
}

const web_answer *web_receive(wire *client)
{
    web_receive_head(client);
    last_body.size = 0;
    const char *length = strstr(last.head, "Content-Length: ");
    if (length || last.status == 204)
        ck_assert(read_body(client, length ? strtoul(strchr(length, ' '), NULL, 10) : 0));
    else if (strstr(last.head, "Transfer-Encoding: chunked"))
        read_chunks(client);
    else
        while (read_body(client, 4096))
            continue;
    last.body = (char *)last_body.data;
    last.size = last_body.size;
    return &last;
}

static const web_answer *require(int status, const char *pattern, const char *text)
{
    ck_assert_msg(last.status == status && text_matches(pattern, text),
                  "expected %d %.300s, got %d %.900s", status, pattern, last.status, text);
    return &last;
}

const web_answer *web_expect(wire *client, int status, const char *pattern)
{
    return require(status, pattern, web_receive(client)->body);
}

static const redbin_value *decode(wire *client, const char *payload, size_t size)
{
    redbin_error error;
    const redbin_value *message = redbin_read(client->graph, payload, size, NULL, &error);
    ck_assert_msg(message, "cannot read %.200s: %s", payload, error.message);
    return message;
}

const web_answer *web_expect_message(wire *client, int status, const char *pattern)
{
    web_receive(client);
    ck_assert_msg(strstr(last.head, AS_REDBIN), "not Redbin: %s%.300s", last.head, last.body);
    return require(status, pattern,
                   redbin_mold(client->graph, decode(client, last.body, last.size)));
}

const char *web_frames_text(wire *client, const web_answer *answer, size_t tag_size)
{
    ck_assert_msg(strstr(answer->head, AS_REDBIN), "not frames: %d %.300s", answer->status,
                  answer->body);
    redbin_graph_reset(client->graph);
    redbin_buffer *text = &client->payload;
    text->size = 0;
    ck_assert(redbin_buffer_printf(text, "%s", ""));
    for (size_t at = 0; at < answer->size;) {
        uint32_t length;
        memcpy(&length, answer->body + at, sizeof length);
        length = ntohl(length);
        ck_assert_uint_le(at + sizeof length + length, answer->size);
        const redbin_value *message =
            decode(client, answer->body + at + sizeof length, length - tag_size);
        ck_assert(redbin_buffer_printf(text, "%s%s", at ? " " : "",
                                       redbin_mold_part(client->graph, message, 400)));
        at += sizeof length + length;
    }
    return (char *)text->data;
}

const web_answer *web_expect_frames(wire *client, int status, const char *pattern)
{
    return require(status, pattern, web_frames_text(client, web_receive(client), 0));
}

const web_answer *web_get(const test_daemon *daemon, const char *path)
{
    wire *client = wire_connect(daemon->address);
    web_send(client, "GET %s HTTP/1.1\r\n" HOST "\r\n", path);
    web_receive(client);
    wire_close(client);
    return &last;
}

void web_await_metric(const test_daemon *daemon, const char *line)
{
    char wanted[512];
    snprintf(wanted, sizeof wanted, "\n%s\n", line);
    for (int waited = 0; !strstr(web_get(daemon, "/metrics")->body, wanted); waited += POLL_MS) {
        ck_assert_msg(waited < PATIENCE_MS / 2, "/metrics never showed %s", line);
        sleep_ms(POLL_MS);
    }
}

void web_await_exit(test_daemon *daemon)
{
    outcome end = process_finish(&daemon->process, 0);
    ck_assert_msg(end.status == 0 && !strstr(end.err, "drain-time"), "%.1900s", end.err);
    outcome_free(&end);
}

web_session web_session_from(wire *client, const web_answer *created)
{
    web_session session = {.client = client};
    const char *location = strstr(created->head, "Location: ");
    ck_assert_msg(created->status == 201 && location, "no session: %s", created->head);
    sscanf(location, "Location: %63s", session.path);
    snprintf(session.poll, sizeof session.poll, "%s?wait=0", session.path);
    return session;
}

web_session web_session_open(const test_daemon *daemon)
{
    wire *client = wire_connect(daemon->address);
    web_post_frames(client, "/session", "");
    return web_session_from(client, web_expect_frames(client, 201, ""));
}

void web_exchange(web_session *session, const char *messages, const char *pattern)
{
    web_post_frames(session->client, session->path, messages);
    web_expect_frames(session->client, 200, pattern);
}
