/* Redbin version 2 in the classic dialect. */
#include "codec/redbin/wire.h"
#include "tests/fuzz/payload.h"

const struct fuzzed_form fuzzed_form = {.version = 2, .free_flags = PAYLOAD_SYMBOLS};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    check_payload(data, size, REDBIN_DIALECT_CLASSIC);
    return 0;
}
