/*
 * The way from a root down to the value that is being written to a format without references. It
 * stands in for the C stack, stops cycles and runaway expansion, and names the place of a failure.
 */
#ifndef CODEC_MAPPING_WALK_H
#define CODEC_MAPPING_WALK_H

#include "codec/base/memo.h"
#include "codec/base/stack.h"

#include <redbin/format.h>

/* A few KiB of shared blocks can stand for 2^40 values. */
enum {
    MAX_REPEATED_VALUES = 1 << 21
};

/* Formats for the message about each limit. */
#define OVER_MAX_DEPTH "nested deeper than the depth limit of %zu"
#define OVER_MAX_SIZE "the values take more than the size limit of %zu bytes"
#define OVER_MAX_REPEATS "shared values expand past the limit of %d repeated values"

/* A container, whose children are numbered as the caller likes, `stride` of them to an entry. */
typedef struct walk_step {
    const redbin_value *container;
    size_t next, end, stride;
} walk_step;

/* It points into itself, so it must not move. */
typedef struct value_walk {
    const redbin_write_options *options;
    redbin_error *error;
    const char *root_name; /* in a path */
    redbin_stack steps;
    redbin_memo visits;
    uint64_t start_filter; /* see redbin_may_recur */
    size_t repeats;
    size_t repeat_depth; /* of the outermost step that was taken before, or SIZE_MAX */
    walk_step first_steps[16];
} value_walk;

/* The options name both limits, and outlive the walk. */
void redbin_walk_init(value_walk *walk, const redbin_write_options *options, redbin_error *error);
/* Frees the walk. After a failure, it ends the error's message with the path. Returns `ok`. */
bool redbin_walk_finish(value_walk *walk, bool ok);

bool redbin_walk_enter(value_walk *walk, walk_step step);
void redbin_walk_leave(value_walk *walk);
/* False for a series or container that is met again only when what holds it is. */
bool redbin_walk_may_recur(const value_walk *walk, const redbin_value *value);
/* False if the options refuse code and this is a function, or a word bound to one. */
bool redbin_walk_admit(const value_walk *walk, const redbin_value *value);

/* The values in any container, where a function has two: its spec and its body. */
size_t redbin_entry_count(const redbin_value *container);
const redbin_value *redbin_entry_value(const redbin_value *container, size_t entry);

/* Copies the failure that a constructor or redbin_get_text left in the graph. Returns false. */
bool redbin_fail_as_graph(redbin_error *error, const redbin_graph *graph);

/* Whether the walk is within a container that it has been through before. */
static inline bool walk_is_repeating(const value_walk *walk)
{
    return walk->repeat_depth != SIZE_MAX;
}

/* NULL at the root. The caller counts `next` up as it takes each child. */
static inline walk_step *walk_top(const value_walk *walk)
{
    return redbin_stack_top(&walk->steps);
}

#endif
