/* RON's UUIDs, and their notation: an optional variety, a value, and a version with an origin. */
#ifndef CODEC_RON_UUID_H
#define CODEC_RON_UUID_H

#include <redbin/value.h>

enum {
    UUID_SIZE = 16
};

typedef struct ron_uuid {
    uint64_t value, origin;
} ron_uuid;

/* From 1 to 16 bytes: the start of the value and then, if there are more than 8, the origin. */
ron_uuid redbin_uuid_load(const uint8_t *bytes, size_t size);
/* The reverse, of a size that redbin_uuid_size allows. */
void redbin_uuid_store(uint8_t *bytes, size_t size, ron_uuid uuid);
/* The fewest bytes that hold it. */
size_t redbin_uuid_size(ron_uuid uuid);

/* The marked block [#ron-uuid "1TUAQ+gritzko"], with 16 bytes for one that the notation lacks. */
const redbin_value *redbin_uuid_to_red(redbin_graph *graph, ron_uuid uuid);
/* False unless the value is such a block. */
bool redbin_uuid_from_red(const redbin_value *value, ron_uuid *uuid);

static inline bool uuid_equal(ron_uuid a, ron_uuid b)
{
    return a.value == b.value && a.origin == b.origin;
}

#endif
