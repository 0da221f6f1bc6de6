/* The small servers that the rows need: the floor, a worker, and its like for NATS. */
#include "tests/bench/script.h"

#include <redrpc/client.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <uv.h>

enum {
    READ_SIZE = 256 << 10
};

static char input[READ_SIZE];

static void give_space(uv_handle_t *handle, size_t suggested, uv_buf_t *space)
{
    (void)handle;
    (void)suggested;
    *space = uv_buf_init(input, sizeof input);
}

static void free_handle(uv_handle_t *handle)
{
    free(handle);
}

static void free_write(uv_write_t *request, int status)
{
    (void)status;
    free(request);
}

/* Straight from the read buffer; only what the socket does not take is copied. */
static void echo_bytes(uv_stream_t *stream, ssize_t count, const uv_buf_t *space)
{
    if (count < 0)
        uv_close((uv_handle_t *)stream, free_handle);
    if (count <= 0)
        return;
    uv_buf_t bytes = uv_buf_init(space->base, (unsigned)count);
    int status = uv_try_write(stream, &bytes, 1);
    size_t sent = status > 0 ? (size_t)status : 0;
    if ((bytes.len -= sent) == 0)
        return;
    uv_write_t *request = malloc(sizeof *request + bytes.len);
    require(request, "hold the output");
    bytes.base = memcpy(request + 1, bytes.base + sent, bytes.len);
    if (uv_write(request, stream, &bytes, 1, free_write) != 0)
        free(request);
}

static void accept_one(uv_stream_t *listener, int status)
{
    uv_tcp_t *accepted = malloc(sizeof *accepted);
    require(status == 0 && accepted && uv_tcp_init(listener->loop, accepted) == 0 &&
                uv_accept(listener, (uv_stream_t *)accepted) == 0 &&
                uv_tcp_nodelay(accepted, true) == 0 &&
                uv_read_start((uv_stream_t *)accepted, give_space, echo_bytes) == 0,
            "accept");
}

void act_as_byte_echo(void)
{
    uv_tcp_t listener;
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    require(
        uv_tcp_init(uv_default_loop(), &listener) == 0 &&
            uv_tcp_bind(&listener, (struct sockaddr *)&address, 0) == 0 &&
            uv_listen((uv_stream_t *)&listener, SOMAXCONN, accept_one) == 0 &&
            uv_tcp_getsockname(&listener, (struct sockaddr *)&address, &(int){sizeof address}) == 0,
        "listen");
    fprintf(stderr, "listening on 127.0.0.1:%d\n", ntohs(address.sin_port));
    exit(uv_run(uv_default_loop(), UV_RUN_DEFAULT));
}

void echo_call(redrpc_call *call, void *context)
{
    (void)context;
    redrpc_reply(call, redrpc_call_args(call));
}

static void echo_slowly(redrpc_call *call, void *delay)
{
    usleep(*(unsigned *)delay * 1000);
    echo_call(call, NULL);
}

void act_as_worker(const char *address, unsigned delay)
{
    redrpc_error error;
    redrpc_method method = {
        .name = WORKER_METHOD, .handler = delay ? echo_slowly : echo_call, .context = &delay};
    redrpc_client *client = redrpc_client_connect(
        &(redrpc_client_options){.address = address, .slots = delay ? 1 : 1024}, &error);
    if (!client || !redrpc_client_serve(client, &method, &error))
        die("%s", error.message);
    method.name = "bench/ech2";
    require(redrpc_client_serve(client, &method, NULL), "serve a second method");
    fputs("serving\n", stderr);
    while (redrpc_client_step(client, -1))
        continue;
    exit(0);
}

static void put(redbin_buffer *out, const char *start, const char *end)
{
    require(redbin_buffer_append(out, start, (size_t)(end - start)), "hold the output");
}

/* Answers the message at the start of the bytes and returns its end; or NULL if it is not whole. */
static const char *respond(const char *start, const char *end, redbin_buffer *out)
{
    static const char head[] = "MSG " NATS_SUBJECT " 1 ", publish[] = "PUB ", pong[] = "PONG\r\n";
    const char *newline = memchr(start, '\n', (size_t)(end - start));
    if (!newline)
        return NULL;
    if (strncmp(start, head, strlen(head)) != 0) {
        if (strncmp(start, "PING", 4) == 0)
            put(out, pong, pong + strlen(pong));
        return newline + 1;
    }
    const char *size = memrchr(start, ' ', (size_t)(newline - start));
    const char *next = newline + 1 + strtoul(size, NULL, 10) + strlen("\r\n");
    if (next > end)
        return NULL;
    put(out, publish, publish + strlen(publish));
    put(out, start + strlen(head), next);
    return next;
}

void act_as_nats_responder(const char *address, unsigned delay)
{
    int socket = connect_to(address);
    greet_nats(socket, delay ? NATS_SUBJECT " group" : NATS_SUBJECT);
    fputs("serving\n", stderr);
    redbin_buffer out = {0};
    size_t kept = 0;
    for (ssize_t count; (count = recv(socket, input + kept, sizeof input - kept, 0)) > 0;) {
        const char *at = input, *end = input + kept + count;
        for (const char *next; (next = respond(at, end, &out)); at = next) {
            if (delay == 0)
                continue;
            usleep(delay * 1000);
            send_all(socket, out.data, out.size);
            out.size = 0;
        }
        memmove(input, at, kept = (size_t)(end - at));
        send_all(socket, out.data, out.size);
        out.size = 0;
    }
    exit(0);
}
