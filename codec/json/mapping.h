/* What the reader and the writer of JSON agree on. */
#ifndef CODEC_JSON_MAPPING_H
#define CODEC_JSON_MAPPING_H

#include <redbin/json.h>

#include <string.h>

/* Whole numbers past Red's 32 bits are floats up to here, where a float still holds them all. */
#define JSON_MAX_WHOLE_FLOAT (INT64_C(1) << 53)

/*
 * {"$red": "3x4"} holds Red text. Where that key or one with more dollar signs is the only key of
 * ordinary data, and has a string, it is written with one sign more. Returns the number of signs.
 */
static inline size_t json_escape_signs(const char *key)
{
    size_t signs = strspn(key, "$");
    return strcmp(key + signs, "red") == 0 ? signs : 0;
}

static inline size_t json_limit(size_t option, size_t fallback)
{
    return option ? option : fallback;
}

#endif
