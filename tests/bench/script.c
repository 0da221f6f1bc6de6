#include "tests/bench/script.h"

#include "proto/session/session.h"
#include "proto/util/address.h"

#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>

static redbin_buffer frame_of(const redbin_value *message)
{
    redbin_buffer frame = {0};
    require(redbin_buffer_append(&frame, "size", FRAME_HEADER_SIZE) &&
                redbin_write(message, NULL, &frame, NULL),
            "write a frame");
    redrpc_frame_set_length(frame.data, frame.size - FRAME_HEADER_SIZE);
    return frame;
}

/* The method is a path!, as Red sends it. */
static script redrpc_script(const char *method, bool bytes_come_back, const char *data)
{
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *path = redbin_read(graph, method, strlen(method), NULL, NULL);
    const redbin_value *args = redbin_pack(graph, "[y]", data, strlen(data));
    int32_t id = (int32_t)stamp_for(0);
    const redbin_value *call = redbin_pack(graph, "[w i v v]", "call", id, path, args);
    const redbin_value *reply = redbin_pack(graph, "[w i v]", "reply", id, args);
    script lines = {frame_of(call), frame_of(bytes_come_back ? call : reply)};
    redbin_graph_free(graph);
    return lines;
}

static script redis_script(const char *data)
{
    script lines = {0};
    require(redbin_buffer_printf(&lines.reply, "$%zu\r\n" STAMP "%s\r\n", strlen(data),
                                 data + strlen(STAMP)) &&
                redbin_buffer_printf(&lines.request, "*2\r\n$4\r\nECHO\r\n%s", lines.reply.data),
            "write a command");
    return lines;
}

/* As its clients do: a subscription for each connection, and a new subject for each reply. */
static script nats_script(unsigned connection, const char *data)
{
    script lines = {0};
    require(redbin_buffer_printf(&lines.request,
                                 "PUB " NATS_SUBJECT " _INBOX.%u." STAMP " %zu\r\n%s\r\n",
                                 connection, strlen(data), data) &&
                redbin_buffer_printf(&lines.reply, "MSG _INBOX.%u." STAMP " 1 %zu\r\n%s\r\n",
                                     connection, strlen(data), data),
            "write a request");
    return lines;
}

script script_for(protocol spoken, size_t size, unsigned connection)
{
    char *data = calloc(size + 1, 1);
    require(data, "hold the data");
    for (size_t i = 0; i < size; i++)
        data[i] = (char)('a' + i % 23);
    script lines = spoken == REDIS_ECHO      ? redis_script(data)
                   : spoken == NATS_REQUEST  ? nats_script(connection, data)
                   : spoken == REDRPC_WORKER ? redrpc_script(WORKER_METHOD, false, data)
                                             : redrpc_script("rpc/echo", spoken == BYTE_ECHO, data);
    free(data);
    return lines;
}

void script_free(script *lines)
{
    redbin_buffer_free(&lines->request);
    redbin_buffer_free(&lines->reply);
}

int connect_to(const char *address)
{
    redrpc_address parts;
    struct sockaddr_in target = {.sin_family = AF_INET};
    require(redrpc_address_parse(&parts, address, NULL) &&
                inet_pton(AF_INET, parts.host, &target.sin_addr) == 1,
            "read an address");
    target.sin_port = htons((uint16_t)strtoul(parts.port, NULL, 10));

    /* A reset at the end leaves no port waiting, of which the rows would run out. */
    struct linger reset = {.l_onoff = 1};
    int made = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    require(made >= 0 && setsockopt(made, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)) == 0 &&
                setsockopt(made, SOL_SOCKET, SO_LINGER, &reset, sizeof reset) == 0 &&
                connect(made, (struct sockaddr *)&target, sizeof target) == 0,
            "connect");
    return made;
}

void send_all(int socket, const void *bytes, size_t size)
{
    require(send(socket, bytes, size, MSG_NOSIGNAL) == (ssize_t)size, "send");
}

void append_frame(redbin_buffer *out, const char *message)
{
    redbin_graph *graph = redbin_graph_new();
    redbin_buffer frame = frame_of(redbin_load(graph, message, NULL));
    require(redbin_buffer_append(out, frame.data, frame.size), "hold a frame");
    redbin_buffer_free(&frame);
    redbin_graph_free(graph);
}

void await_frames(int socket, size_t count)
{
    for (uint8_t input[64 << 10]; count > 0; count--) {
        require(recv(socket, input, FRAME_HEADER_SIZE, MSG_WAITALL) == FRAME_HEADER_SIZE,
                "receive");
        for (size_t left = redrpc_frame_length(input); left > 0;) {
            ssize_t size = recv(socket, input, left < sizeof input ? left : sizeof input, 0);
            require(size > 0, "receive");
            left -= (size_t)size;
        }
    }
}

void greet_nats(int socket, const char *subject)
{
    text greeting = text_of("CONNECT {\"verbose\":false}\r\nSUB %s 1\r\nPING\r\n", subject);
    send_all(socket, greeting.chars, strlen(greeting.chars));
    /* A byte at a time, so that nothing after the answer is taken. */
    for (char last[7] = "      "; strcmp(last, "PONG\r\n") != 0;) {
        memmove(last, last + 1, 5);
        require(recv(socket, last + 5, 1, 0) == 1, "greet NATS");
    }
}
