/* Redbin version 1, in both forms. */
#include "codec/redbin/wire.h"
#include "tests/fuzz/payload.h"

const struct fuzzed_form fuzzed_form = {.version = 1,
                                        .free_flags = PAYLOAD_COMPACT | PAYLOAD_SYMBOLS};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    check_payload(data, size, REDBIN_DIALECT_AUTO);
    return 0;
}
