#include "tests/support/wire.h"

#include <arpa/inet.h>
#include <check.h>
#include <errno.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/un.h>
#include <unistd.h>

enum {
    PATIENCE_MS = 60000
};

static int connect_to(const struct sockaddr *to, socklen_t size, const char *address)
{
    int descriptor = socket(to->sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (descriptor < 0 || connect(descriptor, to, size) != 0)
        ck_abort_msg("cannot connect to %s: %s", address, strerror(errno));
    setsockopt(descriptor, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    return descriptor;
}

int socket_connect(const char *address)
{
    if (strncmp(address, "unix:", 5) == 0) {
        struct sockaddr_un path = {.sun_family = AF_UNIX};
        snprintf(path.sun_path, sizeof path.sun_path, "%s", address + 5);
        return connect_to((struct sockaddr *)&path, sizeof path, address);
    }

    const char *colon = strrchr(address, ':');
    int bracket = *address == '[';
    char host[128];
    snprintf(host, sizeof host, "%.*s", (int)(colon - address) - 2 * bracket, address + bracket);
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM}, *found;
    if (getaddrinfo(host, colon + 1, &hints, &found) != 0)
        ck_abort_msg("cannot resolve %s", address);
    int descriptor = connect_to(found->ai_addr, found->ai_addrlen, address);
    freeaddrinfo(found);
    return descriptor;
}

wire *wire_adopt(int socket)
{
    wire *peer = malloc(sizeof *peer);
    if (!peer)
        abort();
    *peer = (wire){.socket = socket, .graph = redbin_graph_new()};
    return peer;
}

wire *wire_connect(const char *address)
{
    return wire_adopt(socket_connect(address));
}

void wire_close(wire *peer)
{
    close(peer->socket);
    redbin_buffer_free(&peer->payload);
    redbin_graph_free(peer->graph);
    free(peer);
}

void frame_append(redbin_buffer *out, const void *payload, size_t size)
{
    uint32_t length = htonl((uint32_t)size);
    if (!redbin_buffer_append(out, &length, sizeof length) ||
        !redbin_buffer_append(out, payload, size))
        abort();
}

void frame_append_value(redbin_buffer *out, redbin_format format, const redbin_value *value)
{
    redbin_buffer payload = {0};
    redbin_error error;
    if (!redbin_write(value, &(redbin_write_options){.format = format, .max_depth = 1 << 20},
                      &payload, &error))
        ck_abort_msg("cannot write a message: %s", error.message);
    frame_append(out, payload.data, payload.size);
    redbin_buffer_free(&payload);
}

void frame_append_text(redbin_buffer *out, redbin_format format, const char *text)
{
    redbin_graph *graph = redbin_graph_new();
    redbin_error error;
    const redbin_value *message = redbin_load(graph, text, &error);
    if (!message)
        ck_abort_msg("cannot load %.200s: %s", text, error.message);
    frame_append_value(out, format, message);
    redbin_graph_free(graph);
}

void wire_send_bytes(wire *peer, const void *bytes, size_t size)
{
    for (size_t sent = 0; sent < size;) {
        ssize_t count = send(peer->socket, (const char *)bytes + sent, size - sent, MSG_NOSIGNAL);
        if (count < 0 && errno != EINTR)
            ck_abort_msg("cannot send: %s", strerror(errno));
        sent += count > 0 ? (size_t)count : 0;
    }
}

static void send_and_free(wire *peer, redbin_buffer *frame)
{
    wire_send_bytes(peer, frame->data, frame->size);
    redbin_buffer_free(frame);
}

void wire_send_payload(wire *peer, const void *payload, size_t size)
{
    redbin_buffer frame = {0};
    frame_append(&frame, payload, size);
    send_and_free(peer, &frame);
}

void wire_send(wire *peer, const redbin_value *message)
{
    redbin_buffer frame = {0};
    frame_append_value(&frame, peer->format, message);
    send_and_free(peer, &frame);
}

void wire_say(wire *peer, const char *format, ...)
{
    char *text;
    va_list arguments;
    va_start(arguments, format);
    if (vasprintf(&text, format, arguments) < 0)
        abort();
    va_end(arguments);
    redbin_buffer frame = {0};
    frame_append_text(&frame, peer->format, text);
    send_and_free(peer, &frame);
    free(text);
}

bool wire_ready(const wire *peer, int milliseconds)
{
    return poll(&(struct pollfd){.fd = peer->socket, .events = POLLIN}, 1, milliseconds) > 0;
}

static bool receive_bytes(wire *peer, void *bytes, size_t size)
{
    for (size_t got = 0; got < size;) {
        ssize_t count = recv(peer->socket, (char *)bytes + got, size - got, MSG_DONTWAIT);
        if (count > 0)
            got += (size_t)count;
        else if (count == 0 || (errno != EAGAIN && errno != EINTR))
            return false;
        else if (!wire_ready(peer, PATIENCE_MS))
            ck_abort_msg("no message came");
    }
    return true;
}

const redbin_value *wire_receive(wire *peer)
{
    uint32_t length;
    if (!receive_bytes(peer, &length, sizeof length))
        return NULL;
    length = ntohl(length);
    peer->payload.size = 0;
    if (!redbin_buffer_reserve(&peer->payload, length) ||
        !receive_bytes(peer, peer->payload.data, length))
        return NULL;
    peer->payload.size = length;

    redbin_graph_reset(peer->graph);
    redbin_error error;
    const redbin_value *message =
        redbin_read(peer->graph, peer->payload.data, length, NULL, &error);
    if (!message)
        ck_abort_msg("cannot read a message: %s", error.message);
    return message;
}

bool text_matches(const char *pattern, const char *text)
{
    const char *after_star = NULL, *star_end = NULL;
    while (*text) {
        if (*pattern == '*') {
            after_star = ++pattern;
            star_end = text;
        } else if (*pattern == *text) {
            pattern++, text++;
        } else if (after_star) {
            pattern = after_star;
            text = ++star_end;
        } else {
            return false;
        }
    }
    return pattern[strspn(pattern, "*")] == '\0';
}

static const char *text_of(wire *peer, const redbin_value *message)
{
    return message ? redbin_mold_part(peer->graph, message, 8192) : "the end of the connection";
}

const redbin_value *wire_expect(wire *peer, const char *pattern, ...)
{
    char expected[1024];
    va_list arguments;
    va_start(arguments, pattern);
    vsnprintf(expected, sizeof expected, pattern, arguments);
    va_end(arguments);
    const redbin_value *message = wire_receive(peer);
    const char *text = text_of(peer, message);
    if (!message || !text_matches(expected, text))
        ck_abort_msg("expected %.500s, got %.1200s", expected, text);
    return message;
}

void wire_expect_end(wire *peer)
{
    const redbin_value *message = wire_receive(peer);
    if (message)
        ck_abort_msg("expected the end of the connection, got %.1200s", text_of(peer, message));
}

void wire_expect_quiet(wire *peer)
{
    wire_say(peer, "[call 999999 rpc/ping []]");
    wire_expect(peer, "[reply 999999 pong]");
}

wire *wire_worker(const char *address, const char *method, const char *options)
{
    wire *worker = wire_connect(address);
    wire_say(worker, "[call 1 rpc/register [%s %s]]", method, options);
    wire_expect(worker, "[reply 1 *true*]");
    return worker;
}
