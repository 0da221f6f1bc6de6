/* Mends the header of most mutated payloads, or nearly all would fail on their declared size. */
#include "codec/base/bytes.h"
#include "codec/redbin/wire.h"
#include "tests/fuzz/payload.h"

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t capacity) __attribute__((weak));
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t capacity, unsigned seed);

enum {
    LONGEST_HEADER = PREAMBLE_SIZE + 4 * 5
};

static uint32_t take_number(const uint8_t **at, bool compact)
{
    if (!compact) {
        *at += 4;
        return redbin_load32(*at - 4);
    }
    uint32_t number = 0;
    for (unsigned shift = 0; shift < 35; shift += 7) {
        number |= (uint32_t)(**at & 0x7F) << shift;
        if (*(*at)++ < 0x80)
            break;
    }
    return number;
}

/* Keeps the field's width. */
static void put_number(uint8_t *field, size_t width, size_t number, bool compact)
{
    for (size_t i = 0; i < width; i++, number >>= compact ? 7 : 8)
        field[i] = (uint8_t)(compact ? (number & 0x7F) | (i + 1 < width ? 0x80 : 0) : number);
}

static void mend_size(uint8_t *data, size_t size)
{
    uint8_t header[LONGEST_HEADER] = {0};
    memcpy(header, data, size < sizeof header ? size : sizeof header);
    bool compressed = header[FLAGS_AT] & PAYLOAD_COMPRESSED;
    bool compact = (header[FLAGS_AT] & PAYLOAD_COMPACT) && !compressed;
    const uint8_t *at = header + PREAMBLE_SIZE;
    if (!compressed)
        take_number(&at, compact);
    const uint8_t *field = at;
    take_number(&at, compact);
    size_t width = (size_t)(at - field);

    uint64_t skipped = compressed ? 4 : 0;
    if (!compressed && (header[FLAGS_AT] & PAYLOAD_SYMBOLS)) {
        skipped = (uint64_t)take_number(&at, compact) * 4;
        skipped += take_number(&at, compact);
    }
    skipped += (size_t)(at - header);
    if (skipped <= size)
        put_number(data + (field - header), width, size - skipped, compact);
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t capacity, unsigned seed)
{
    size = LLVMFuzzerMutate(data, size, capacity);
    if (size < PREAMBLE_SIZE || seed % 32 == 0)
        return size;
    memcpy(data, REDBIN_MAGIC, MAGIC_SIZE);
    data[VERSION_AT] = fuzzed_form.version;
    data[FLAGS_AT] = (data[FLAGS_AT] & fuzzed_form.free_flags) | fuzzed_form.flags;
    mend_size(data, size);
    return size;
}
