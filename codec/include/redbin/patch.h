/*
 * Patches: blocks of steps that change a value in place, all or none.
 *
 *     [[test [state] open] [set [orders 3 total] $7] [append [log] ["paid"]] [add [count] 1]]
 *
 * docs/reference/patches.md defines the steps and their paths. graph.h has the rules for threads.
 */
#ifndef REDBIN_PATCH_H
#define REDBIN_PATCH_H

#include <redbin/graph.h>

REDBIN_BEGIN_DECLS

/*
 * The part of `value` at `path`, which is a block. An element of a string, binary, vector or image
 * is made in `graph`, which need not be the value's. NULL with REDBIN_MISMATCH if there is none.
 */
REDBIN_API const redbin_value *redbin_follow(redbin_graph *graph, const redbin_value *value,
                                             const redbin_value *path, redbin_error *error);

/*
 * Whether nothing tells two values apart: not their sharing, cycles, bindings, series positions,
 * new lines, letter case or order of keys. False when out of memory.
 */
REDBIN_API bool redbin_identical(const redbin_value *a, const redbin_value *b);

/*
 * Changes `value`, which `graph` owns, and returns it, or the new value if the patch sets the
 * whole. The patch may be of any graph, and is only read. What it replaces keeps its memory until
 * the graph is reset, so a program that patches for ever moves to a fresh redbin_copy now and then.
 *
 * On failure: NULL, nothing has changed, and the message names the step and its path. The status is
 * REDBIN_MALFORMED for what is no patch, REDBIN_MISMATCH for a step that does not fit the value,
 * REDBIN_TEST_FAILED, REDBIN_OVER_LIMIT or REDBIN_NO_MEMORY.
 */
REDBIN_API const redbin_value *redbin_patch_apply(redbin_graph *graph, const redbin_value *value,
                                                  const redbin_value *patch, redbin_error *error);

/* A patch that has been applied, and can still be taken back. */
typedef struct redbin_edit redbin_edit;

/*
 * Applies a patch as redbin_patch_apply does. The caller ends the edit with redbin_edit_commit or
 * redbin_edit_rollback. Until then, only further edits may change the value.
 */
REDBIN_API redbin_edit *redbin_edit_begin(redbin_graph *graph, const redbin_value *value,
                                          const redbin_value *patch, redbin_error *error);
/* The value after the patch. */
REDBIN_API const redbin_value *redbin_edit_value(const redbin_edit *edit);
/* False exactly when that is identical to the value before. */
REDBIN_API bool redbin_edit_changed(const redbin_edit *edit);
/*
 * How many containers deep the edit put anything, at most. SIZE_MAX if it involved shared values,
 * whose depth only a walk of the whole value can tell.
 */
REDBIN_API size_t redbin_edit_depth(const redbin_edit *edit);
/*
 * The same change with only set, insert, append and remove, built in `graph`; empty if nothing
 * changed. Call it while the patch is alive, and before any further edit. NULL when out of memory.
 */
REDBIN_API const redbin_value *redbin_edit_patch(const redbin_edit *edit, redbin_graph *graph);

/* Keeps the change, and frees the edit. Takes NULL too, and does not touch the graph. */
REDBIN_API void redbin_edit_commit(redbin_edit *edit);
/*
 * Restores the value that redbin_edit_begin was given, and frees the edit. Later edits of the
 * value must have been rolled back first. It cannot fail, and takes NULL too.
 */
REDBIN_API void redbin_edit_rollback(redbin_edit *edit);

/*
 * A patch, built in `graph`, that makes `before` identical to `after`. It is empty exactly when
 * they already are. The two are only read, and may be of any graphs. NULL when out of memory.
 */
REDBIN_API const redbin_value *redbin_patch_make(redbin_graph *graph, const redbin_value *before,
                                                 const redbin_value *after, redbin_error *error);

REDBIN_END_DECLS

#endif
