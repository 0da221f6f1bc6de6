#include "codec/redbin/crush.h"

#include "codec/base/bytes.h"
#include "codec/base/fail.h"
#include "codec/redbin/wire.h"

enum {
    BLOCKS_AT = PREAMBLE_SIZE + 8,
    MAX_BLOCK_SIZE = 1 << 20,
    MIN_MATCH = 3
};

typedef struct bit_stream {
    const uint8_t *at, *end;
    uint32_t bits;
    unsigned count;
    bool ran_out;
} bit_stream;

static uint32_t take_bits(bit_stream *in, unsigned count)
{
    for (; in->count < count; in->count += 8) {
        if (in->at < in->end)
            in->bits |= (uint32_t)*in->at++ << in->count;
        else
            in->ran_out = true;
    }
    uint32_t taken = in->bits & ((1u << count) - 1);
    in->bits >>= count;
    in->count -= count;
    return taken;
}

static size_t take_length(bit_stream *in)
{
    static const struct {
        uint8_t base, bits;
    } classes[] = {{0, 2}, {4, 2}, {8, 2}, {12, 3}, {20, 5}, {52, 9}};
    size_t i = 0;
    while (i + 1 < sizeof classes / sizeof *classes && !take_bits(in, 1))
        i++;
    return (size_t)MIN_MATCH + classes[i].base + take_bits(in, classes[i].bits);
}

static size_t take_distance(bit_stream *in)
{
    unsigned slot = take_bits(in, 4);
    return 1 + (size_t)(slot ? (1u << (slot + 2)) + take_bits(in, slot + 2) : take_bits(in, 3));
}

/* Returns what is wrong, or NULL. */
static const char *expand_block(bit_stream *in, uint8_t *block, size_t size)
{
    for (size_t done = 0; done < size && !in->ran_out;) {
        if (!take_bits(in, 1)) {
            block[done++] = (uint8_t)take_bits(in, 8);
            continue;
        }
        size_t length = take_length(in), distance = take_distance(in);
        if (!in->ran_out && (distance > done || length > size - done))
            return "a match in the compressed data reaches outside its block";
        for (size_t end = done + length; done < end && !in->ran_out; done++)
            block[done] = block[done - distance];
    }
    return in->ran_out ? "the compressed data is cut short" : NULL;
}

bool redbin_expand(const uint8_t *payload, size_t size, size_t max_size, redbin_buffer *out,
                   redbin_error *error)
{
    if (size < BLOCKS_AT || redbin_load32(payload + PREAMBLE_SIZE) != size - BLOCKS_AT)
        return redbin_fail_at(error, REDBIN_MALFORMED, PREAMBLE_SIZE,
                              "the compressed data does not have the size that it declares");
    size_t left = redbin_load32(payload + PREAMBLE_SIZE + 4);
    if (left > max_size)
        return redbin_fail_at(error, REDBIN_OVER_LIMIT, PREAMBLE_SIZE + 4,
                              "the payload expands to %zu bytes, over the size limit of %zu", left,
                              max_size);
    if (!redbin_buffer_append(out, payload, PREAMBLE_SIZE))
        return redbin_fail_no_memory(error);

    const uint8_t *at = payload + BLOCKS_AT, *end = payload + size;
    while (left > 0) {
        size_t block_size = end - at >= 4 ? redbin_load32(at) : 0;
        if (block_size == 0 || block_size > MAX_BLOCK_SIZE || block_size > left)
            return redbin_fail_at(error, REDBIN_MALFORMED, (size_t)(at - payload),
                                  "a compressed block is missing or has a wrong size");
        if (!redbin_buffer_reserve(out, block_size))
            return redbin_fail_no_memory(error);
        bit_stream in = {.at = at + 4, .end = end};
        const char *fault = expand_block(&in, out->data + out->size, block_size);
        at = in.at;
        if (fault)
            return redbin_fail_at(error, REDBIN_MALFORMED, (size_t)(at - payload), "%s", fault);
        out->size += block_size;
        left -= block_size;
    }
    if (at != end)
        return redbin_fail_at(error, REDBIN_MALFORMED, (size_t)(at - payload),
                              "bytes follow the last compressed block");
    return true;
}
