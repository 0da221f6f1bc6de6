/*
 * The state of the Redbin reader, and the parts of it that are the same in every form.
 *
 * The reader never recurses: a container pushes a frame, and the main loop fills the top frame's
 * next slot. The first failure sticks and ends the input, so that later steps need not check.
 */
#ifndef CODEC_REDBIN_READ_READER_H
#define CODEC_REDBIN_READ_READER_H

#include <redbin/explain.h>

#include "codec/base/stack.h"
#include "codec/graph/arena.h"
#include "codec/redbin/wire.h"

enum {
    RECENT_NAME_LISTS = 4
};

/* What is left to do when a frame is full. */
typedef enum frame_end {
    END_NOTHING,
    END_MAP,
    END_FUNCTION,
    END_CLASSIC_OP /* the id of its native or action follows the spec */
} frame_end;

typedef struct read_frame {
    const redbin_value **next, **end;
    redbin_node *node;
    const uint8_t *record; /* where the container starts */
    size_t owed;           /* the records that the frames beneath still wait for */
    frame_end ending;
    bool cleared; /* whether the slots not yet read are NULL */
} read_frame;

/* Objects of one class repeat a list of symbols, which is then checked and stored only once. */
typedef struct name_list {
    const uint8_t *bytes;
    size_t size, count;
    const redbin_value **names;
} name_list;

typedef struct explainer {
    redbin_field_callback *callback;
    void *context;
    const uint8_t *told; /* the end of the last field */
    size_t missing;      /* bytes of records that the header declares in vain */
} explainer;

typedef struct reader {
    const uint8_t *at, *end;
    const uint8_t *record; /* where the record being read starts */
    const uint8_t *start;
    redbin_graph *graph;
    const redbin_word *symbols; /* each a global word! */
    uint32_t symbol_count;

    bool failed;
    bool compact, v1, classic, expanded, borrow;
    bool doubts_dialect;       /* met a record whose layout the dialect decides */
    bool looks_classic;        /* met a record that only the classic dialect is likely to write */
    bool shares_containers;    /* so its depth is not just its nesting */
    bool met_map, out_of_step; /* see OUT_OF_STEP */

    read_frame *top;
    redbin_stack frames;
    size_t max_frames;
    redbin_node *roots;
    struct {
        redbin_node list;
        const redbin_value *root;
    } lone; /* the list of one root is no part of the result, so it is not put in the graph */
    size_t first_items; /* still to be applied to the root block */
    uint64_t work_left;
    size_t list_count;
    name_list lists[RECENT_NAME_LISTS];
    const redbin_node *checked_maps[2]; /* the latest small ones of an even and an odd size */

    const redbin_read_options *options;
    redbin_error *error;
    explainer *explainer;
    struct v1_state *v1_state;
} reader;

/* Each reads all that follows the preamble. The general one also takes version 1, and explains. */
const redbin_value *redbin_read_default_form(reader *r);
const redbin_value *redbin_read_compact_form(reader *r);
const redbin_value *redbin_read_general_form(reader *r);

/* These keep the first failure, and return NULL. */
REDBIN_COLD void *redbin_reader_fail(reader *r, const uint8_t *place, redbin_status status,
                                     const char *format, ...) REDBIN_PRINTF(4, 5);
REDBIN_COLD void *redbin_reader_no_room(reader *r, uint64_t size);
REDBIN_COLD void *redbin_reader_too_deep(reader *r);

/* Lets the compiler see that no path goes on after a failure as if it had succeeded. */
REDBIN_INLINE void *null_after(const void *failure)
{
    (void)failure;
    return NULL;
}

#define FAIL(...) null_after(redbin_reader_fail(__VA_ARGS__))
#define MALFORMED(r, ...) FAIL(r, (r)->record, REDBIN_MALFORMED, __VA_ARGS__)

/* The same for a fault that a missing record would cause, as in a map! that Red 0.6.6 wrote wrong.
 */
#define OUT_OF_STEP(r, ...) ((r)->out_of_step |= !(r)->failed, MALFORMED(r, __VA_ARGS__))

/* Reports the bytes since the last field. */
void redbin_reader_tell(reader *r, const char *format, ...) REDBIN_PRINTF(2, 3);

/* references.c: following a path, and taking from its target what a referral needs. */
const redbin_value *redbin_path_start(reader *r);
const redbin_value *redbin_path_step(reader *r, const redbin_value *waypoint, uint32_t offset);
const redbin_value *redbin_refer(reader *r, uint32_t header, uint32_t head,
                                 const redbin_value *target);
const redbin_value *redbin_refer_bare(reader *r, uint32_t header, const redbin_value *target);
redbin_context *redbin_context_at(const redbin_value *target);
/* The node under the header's type and new-line flag, from this head. */
const redbin_value *redbin_reader_view(reader *r, uint32_t header, uint32_t head,
                                       redbin_node *node);

/* checks.c: what can be judged only of several fields together. */
bool redbin_check_names(reader *r, const redbin_context *context);
bool redbin_index_fits(reader *r, const redbin_value *word, const redbin_context *context,
                       int32_t index);
/* The index of the word in the context, or INT32_MIN. */
int32_t redbin_index_by_name(reader *r, const redbin_value *word, const redbin_context *context);
void redbin_check_handlers(reader *r, redbin_context *object);
void redbin_check_map(reader *r, const redbin_node *map);
void redbin_check_function(reader *r, redbin_context *function);

static inline size_t bytes_left(const reader *r)
{
    return (size_t)(r->end - r->at);
}

REDBIN_INLINE void *reader_take(reader *r, uint64_t size)
{
    void *memory = redbin_arena_take(r->graph, size);
    return memory ? memory : null_after(redbin_reader_no_room(r, size));
}

/* Of a word's header in the default form. */
static inline bool is_global(uint32_t header)
{
    return (header & (HEADER_SET | HEADER_REFERRAL)) == HEADER_SET;
}

/* The symbol table's own cell serves every such word of its name. */
static inline bool is_plain_word(uint32_t header)
{
    return (header & (HEADER_LINE | 0xFF)) == REDBIN_WORD;
}

/* The start of a cell for the record with this header. */
static inline redbin_value cell_for(uint32_t header, unsigned flags, uint32_t bits)
{
    /* As two words, since compilers fill four bytes one at a time. */
    uint32_t words[] = {REDBIN_LITTLE(32, HEADER_TYPE(header) | (flags | header >> 31) << 8), bits};
    redbin_value cell;
    memcpy(&cell, words, sizeof cell);
    return cell;
}

#endif
