/* Compressed Redbin. */
#include "codec/base/bytes.h"
#include "codec/redbin/crush.h"
#include "codec/redbin/wire.h"
#include "tests/fuzz/payload.h"
#include "tests/support/sameness.h"

const struct fuzzed_form fuzzed_form = {
    .version = 2, .flags = PAYLOAD_COMPRESSED, .free_flags = PAYLOAD_COMPACT | PAYLOAD_SYMBOLS};

static void check_expansion(const uint8_t *data, size_t size, redbin_buffer expanded)
{
    require(expanded.size == PREAMBLE_SIZE + redbin_load32(data + PREAMBLE_SIZE + 4),
            "a payload expands to the size that it declares");
    expanded.data[FLAGS_AT] &= (uint8_t)~PAYLOAD_COMPRESSED;

    redbin_graph *graph = redbin_graph_new();
    redbin_read_options options = {.format = REDBIN_FORMAT_DEFAULT, .max_depth = FUZZ_MAX_DEPTH};
    const redbin_value *plain = redbin_read(graph, expanded.data, expanded.size, &options, NULL);
    const redbin_value *packed = redbin_read(graph, data, size, &options, NULL);
    require(plain ? !graph_difference(plain, packed) : !packed, "compression changes no value");
    redbin_graph_free(graph);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    redbin_buffer expanded = {0};
    if (size >= PREAMBLE_SIZE && (data[FLAGS_AT] & PAYLOAD_COMPRESSED) &&
        redbin_expand(data, size, FUZZ_MAX_SIZE, &expanded, NULL))
        check_expansion(data, size, expanded);
    redbin_buffer_free(&expanded);
    check_payload(data, size, REDBIN_DIALECT_AUTO);
    return 0;
}
