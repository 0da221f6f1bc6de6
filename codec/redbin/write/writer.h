/*
 * The state of the Redbin writer, and the parts of it that are the same in every form.
 *
 * Like the reader it never recurses, and its first failure sticks. The records are written first,
 * behind a gap; the header and the symbol table, known only then, go in front of them.
 */
#ifndef CODEC_REDBIN_WRITE_WRITER_H
#define CODEC_REDBIN_WRITE_WRITER_H

#include <redbin/format.h>

#include "codec/redbin/wire.h"
#include "codec/redbin/write/symbols.h"

enum {
    MAX_PAYLOAD_SIZE = INT32_MAX,
    RECORD_ROOM = 96, /* enough for all the fields of a record but its series and its path */
    WRITE_FRAMES_INLINE = 32,
    STEPS_INLINE = 32
};

/* The paths to first visits form a tree. A path is the number, from 1, of its last step. */
typedef struct path_step {
    uint32_t parent, offset;
    const redbin_value *value; /* what stands there */
    bool keys_checked;         /* of a map!, for Red */
} path_step;

typedef struct write_frame {
    const redbin_value *const *next, *const *end;
    const redbin_value *const *origin; /* offset 0 */
    const redbin_node *trailer;        /* a container whose record goes on after its items */
    uint32_t path;                     /* to the container; 0 until a first visit needs it */
    uint32_t bias;                     /* added to offsets, for a root of version 1 */
} write_frame;

typedef struct writer {
    uint8_t *at, *limit; /* RECORD_ROOM bytes may be written as long as `at` is within the limit */
    uint8_t *records;
    redbin_buffer *out;
    write_frame *top;
    uint64_t start_filter;
    size_t max_frames;
    uint32_t noted; /* the path of a first visit, for the frame that it is about to open */
    bool failed, compact, v1, classic;
    bool shares_containers; /* so the depth is not just the nesting */
    bool has_parts; /* the root is a loose block of a few items, such as the parts of a message */

    redbin_gap left_out; /* its offset counts from `records` */
    const redbin_value *root;
    const redbin_write_options *options;
    redbin_error *error;
    struct v1_plan *v1_plan;
    redbin_stack frames, steps;
    redbin_memo visits; /* from a node to its path */
    symbol_table symbols;
    write_frame first_frames[WRITE_FRAMES_INLINE];
    path_step first_steps[STEPS_INLINE];
} writer;

/* The options' format says which form is written. */
bool redbin_writer_start(writer *w, const redbin_value *root, const redbin_write_options *options,
                         redbin_buffer *out, redbin_error *error);
/* Completes the payload unless writing failed, and frees the writer's memory. */
bool redbin_writer_finish(writer *w, uint32_t root_count);

/* These keep the first failure, and return false. */
REDBIN_COLD bool redbin_writer_fail(writer *w, redbin_status status, const char *format, ...)
    REDBIN_PRINTF(3, 4);
REDBIN_COLD bool redbin_writer_no_memory(writer *w);
REDBIN_COLD bool redbin_writer_too_deep(writer *w);

/* Makes room for so many bytes and a record after them. */
bool redbin_writer_grow(writer *w, size_t size);
/* Before a large run of bytes: makes the gap fit, so that they need not be moved in the end. */
bool redbin_writer_settle(writer *w, size_t size);

/* paths.c: the path of the node's first visit; or 0, when this is it and has now been noted. */
uint32_t redbin_writer_visit(writer *w, const redbin_node *node);
/* The first such part so far that stands for the node; or NULL. It may not be among the visits. */
const redbin_value *const *redbin_writer_find_part(const writer *w, const redbin_node *node);
/* A new step, or 0 after a failure. */
uint32_t redbin_writer_step(writer *w, uint32_t parent, uint32_t offset, const redbin_value *value);
/* Puts the path's offsets, last first, on a stack of uint32_t. */
bool redbin_writer_trace(writer *w, uint32_t path, redbin_stack *offsets);

/* for_red.c: each fails the writer, and returns false, for what Red would not survive. */
bool redbin_red_takes_value(writer *w, const redbin_value *value);
bool redbin_red_takes_path(writer *w, uint32_t path, size_t length);
bool redbin_red_takes_symbols(writer *w);

static inline bool suits_red(writer *w, const redbin_value *value)
{
    return !w->options->for_red || redbin_red_takes_value(w, value);
}

static inline path_step *step_of(const writer *w, uint32_t path)
{
    return (path_step *)w->steps.items + path - 1;
}

REDBIN_INLINE bool make_room(writer *w, size_t size)
{
    return (ptrdiff_t)size <= w->limit - w->at || redbin_writer_grow(w, size);
}

REDBIN_INLINE uint8_t *put_preamble(uint8_t *at, uint8_t version, uint8_t flags)
{
    memcpy(at, REDBIN_MAGIC, MAGIC_SIZE);
    at[VERSION_AT] = version;
    at[FLAGS_AT] = flags;
    return at + PREAMBLE_SIZE;
}

static inline uint8_t *put_varint(uint8_t *at, uint32_t number)
{
    for (; number >= 0x80; number >>= 7)
        *at++ = (uint8_t)(number | 0x80);
    *at = (uint8_t)number;
    return at + 1;
}

#endif
