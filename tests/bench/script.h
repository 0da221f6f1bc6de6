/* What the load generator says in each protocol, and the very bytes that it must hear back. */
#ifndef TESTS_BENCH_SCRIPT_H
#define TESTS_BENCH_SCRIPT_H

#include "tests/bench/bench.h"

/* Stands in every request and reply where a call's number goes. */
#define STAMP "@@@@"
#define WORKER_METHOD "bench/echo"
#define NATS_SUBJECT "bench.echo"

typedef enum protocol {
    REDRPC_ECHO,
    REDRPC_WORKER,
    BYTE_ECHO, /* the same request as for REDRPC_ECHO */
    REDIS_ECHO,
    NATS_REQUEST
} protocol;

typedef struct script {
    redbin_buffer request, reply;
} script;

/* Numbers from 0 to 999,999 give different stamps: each is a positive integer!, and plain text. */
static inline uint32_t stamp_for(uint32_t number)
{
    return 0x40404040 | (number & 0x1F) | (number << 3 & 0x1F00) | (number << 6 & 0x1F0000) |
           (number << 9 & 0x1F000000);
}

/* For one of a load's connections, and so many bytes of data. */
script script_for(protocol spoken, size_t size, unsigned connection);
void script_free(script *lines);

/* A blocking socket. */
int connect_to(const char *address);
void send_all(int socket, const void *bytes, size_t size);
/* Appends the frame of a message in Red text. */
void append_frame(redbin_buffer *out, const char *message);
/* Reads so many frames, and drops them. */
void await_frames(int socket, size_t count);
/* Introduces itself to NATS, and subscribes. */
void greet_nats(int socket, const char *subject);

#endif
