#include "tests/bench/heavy.h"

#include "proto/session/session.h"

#include <string.h>

enum {
    MILLION = 1000000,
    PREAMBLE = 8,
    BLOCK = 1 << 20,
    LEAST_RUN = 55, /* these two bound the longest class of CRUSH's matches */
    MOST_RUN = 566
};

static redbin_buffer write_call(const char *method, const redbin_value *argument,
                                redbin_graph *graph)
{
    redbin_buffer frame = {0};
    redbin_write_options options = {.format = REDBIN_FORMAT_COMPACT};
    require(redbin_buffer_append(&frame, "size", FRAME_HEADER_SIZE) &&
                redbin_write(redbin_pack(graph, "[w i s [v]]", "call", 1, method, argument),
                             &options, &frame, NULL),
            "write a call");
    redrpc_frame_set_length(frame.data, frame.size - FRAME_HEADER_SIZE);
    redbin_graph_free(graph);
    return frame;
}

typedef struct bit_writer {
    redbin_buffer out;
    uint64_t bits;
    unsigned count;
} bit_writer;

static void put_bits(bit_writer *self, uint64_t bits, unsigned count)
{
    self->bits |= bits << self->count;
    for (self->count += count; self->count >= 8; self->count -= 8, self->bits >>= 8)
        require(redbin_buffer_append(&self->out, &(uint8_t){(uint8_t)self->bits}, 1), "compress");
}

/* It finds only runs of one byte, which is all that this payload has. */
static void compress_block(bit_writer *self, const uint8_t *bytes, size_t size)
{
    put_bits(self, size, 32);
    for (size_t at = 0, run; at < size; at += run) {
        for (run = 0;
             at > 0 && run < MOST_RUN && at + run < size && bytes[at + run] == bytes[at - 1];)
            run++;
        if (run >= LEAST_RUN) {
            put_bits(self, 1 | (run - LEAST_RUN) << 6, 6 + 9 + 7);
        } else {
            put_bits(self, (uint64_t)bytes[at] << 1, 9);
            run = 1;
        }
    }
    put_bits(self, 0, -self->count % 8);
}

redbin_buffer compressed_integers(void)
{
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *block = redbin_new_block(graph), *one = redbin_new_integer(graph, 1);
    for (int i = 0; i < 15 * MILLION; i++)
        redbin_append(graph, block, one);
    redbin_buffer plain = write_call("no/such", block, graph);
    const uint8_t *rest = plain.data + FRAME_HEADER_SIZE + PREAMBLE;
    size_t size = plain.size - FRAME_HEADER_SIZE - PREAMBLE;

    bit_writer blocks = {0}, frame = {0};
    for (size_t at = 0; at < size; at += BLOCK)
        compress_block(&blocks, rest + at, size - at < BLOCK ? size - at : BLOCK);
    plain.data[FRAME_HEADER_SIZE + PREAMBLE - 1] |= 2;
    require(redbin_buffer_append(&frame.out, plain.data, FRAME_HEADER_SIZE + PREAMBLE), "compress");
    put_bits(&frame, blocks.out.size, 32);
    put_bits(&frame, size, 32);
    require(redbin_buffer_append(&frame.out, blocks.out.data, blocks.out.size), "compress");
    redrpc_frame_set_length(frame.out.data, frame.out.size - FRAME_HEADER_SIZE);
    redbin_buffer_free(&plain);
    redbin_buffer_free(&blocks.out);
    return frame.out;
}

redbin_buffer json_floats(void)
{
    redbin_buffer body = {0}, request = {0};
    for (int i = 0; body.size < 15 * MILLION; i++)
        require(redbin_buffer_printf(&body, "%c%.17g", i ? ',' : '[', i / 7.0), "write JSON");
    require(
        redbin_buffer_printf(&request,
                             "POST /call/rpc/echo HTTP/1.1\r\nHost: localhost\r\nConnection: close"
                             "\r\nContent-Type: application/json\r\nContent-Length: %zu\r\n\r\n%s]",
                             body.size + 1, body.data),
        "write a request");
    redbin_buffer_free(&body);
    return request;
}

redbin_buffer million_keys(void)
{
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *map = redbin_new_map(graph), *one = redbin_new_integer(graph, 1);
    for (int i = 0; i < MILLION; i++)
        redbin_put(graph, map, redbin_new_string(graph, text_of("k%06d", i).chars), one);
    return write_call("rpc/echo", map, graph);
}

redbin_buffer million_keys_for_redis(void)
{
    redbin_buffer command = {0};
    bool is_whole =
        redbin_buffer_printf(&command, "*%d\r\n$4\r\nHSET\r\n$1\r\nm\r\n", 2 * MILLION + 2);
    for (int i = 0; i < MILLION; i++)
        is_whole &= redbin_buffer_printf(&command, "$7\r\nk%06d\r\n$1\r\n1\r\n", i);
    require(is_whole, "write a command");
    return command;
}
