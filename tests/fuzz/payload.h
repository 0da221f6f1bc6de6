/* The properties of a Redbin payload, in any version and form. */
#ifndef TESTS_FUZZ_PAYLOAD_H
#define TESTS_FUZZ_PAYLOAD_H

#include "tests/fuzz/formats.h"

/* Each Redbin target defines this: its version byte, and the flags that are set and left free. */
extern const struct fuzzed_form {
    uint8_t version, flags, free_flags;
} fuzzed_form;

void check_payload(const uint8_t *data, size_t size, redbin_dialect dialect);

#endif
