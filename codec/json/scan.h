/* Reading JSON's strings and numbers. Each function leaves `at` after what it has read. */
#ifndef CODEC_JSON_SCAN_H
#define CODEC_JSON_SCAN_H

#include <redbin/buffer.h>

#include "codec/graph/arena.h"

typedef struct json_scanner {
    const uint8_t *at, *end, *start;
    redbin_graph *graph;
    redbin_error *error;
    redbin_buffer scratch;
} json_scanner;

/* Each reports a fault, with its line and column where it has a place, and returns NULL. */
REDBIN_COLD void *redbin_json_fail(json_scanner *s, const uint8_t *place, redbin_status status,
                                   const char *format, ...) REDBIN_PRINTF(4, 5);
REDBIN_COLD void *redbin_json_no_memory(json_scanner *s);
/* For what stands at `at` in the place of `wanted`. It knows what people mistake for JSON. */
REDBIN_COLD void *redbin_json_unexpected(json_scanner *s, const char *wanted);

const redbin_value *redbin_json_scan_string(json_scanner *s); /* at the opening quote */
const redbin_value *redbin_json_scan_number(json_scanner *s);

/* The next byte, or 0 at the end. */
static inline uint8_t json_peek(const json_scanner *s)
{
    return s->at < s->end ? *s->at : 0;
}

static inline void *json_take_cell(json_scanner *s, uint64_t size)
{
    void *cell = redbin_arena_take(s->graph, size);
    return cell ? cell : redbin_json_no_memory(s);
}

#endif
