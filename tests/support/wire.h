/* A peer written from the protocol alone: a socket, and messages in Red text. Failures fail the
 * test. */
#ifndef TESTS_SUPPORT_WIRE_H
#define TESTS_SUPPORT_WIRE_H

#include <redbin.h>

typedef struct wire {
    int socket;
    redbin_format format;  /* in which it writes */
    redbin_buffer payload; /* the last one received */
    redbin_graph *graph;   /* holds the last message received */
} wire;

/* A blocking socket connected to HOST:PORT, [IPV6]:PORT or unix:PATH. */
int socket_connect(const char *address);

wire *wire_connect(const char *address);
/* Takes over a connected socket. */
wire *wire_adopt(int socket);
void wire_close(wire *peer);

/* Appends a payload with its length; and the same for a message, or one in Red text. */
void frame_append(redbin_buffer *out, const void *payload, size_t size);
void frame_append_value(redbin_buffer *out, redbin_format format, const redbin_value *value);
void frame_append_text(redbin_buffer *out, redbin_format format, const char *text);

void wire_send_bytes(wire *peer, const void *bytes, size_t size);
void wire_send_payload(wire *peer, const void *payload, size_t size);
void wire_send(wire *peer, const redbin_value *message);
/* Sends a message in Red text, where the logic values are #(true) and #(false). */
void wire_say(wire *peer, const char *format, ...) REDBIN_PRINTF(2, 3);

/* The next message, which lasts until the one after; NULL if the other end has closed. */
const redbin_value *wire_receive(wire *peer);
/* The next message, whose text must match the pattern, in which * stands for any run. */
const redbin_value *wire_expect(wire *peer, const char *pattern, ...) REDBIN_PRINTF(2, 3);
/* Requires that the other end closes next. */
void wire_expect_end(wire *peer);
/* Requires that nothing comes before the answer to a ping sent now. */
void wire_expect_quiet(wire *peer);
/* Whether there is something to read within this time. */
bool wire_ready(const wire *peer, int milliseconds);

/* A new connection that has registered a method; `options` is Red text and may be empty. */
wire *wire_worker(const char *address, const char *method, const char *options);

static inline int32_t message_id(const redbin_value *message)
{
    return redbin_get_integer(redbin_at(message, 1));
}

bool text_matches(const char *pattern, const char *text);

#endif
