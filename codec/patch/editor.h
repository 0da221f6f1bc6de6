/*
 * Changing the nodes of one value so that the journal can take it back.
 *
 * So that many removals and insertions cost one pass, a series keeps a gap where it last changed
 * and a map keeps its removed entries, with NULL for their values. Only their lengths and keys may
 * be read until redbin_close_gap and redbin_compact_maps have put them right.
 *
 * Each function that returns false has left the cause in `failure`.
 */
#ifndef CODEC_PATCH_EDITOR_H
#define CODEC_PATCH_EDITOR_H

#include "codec/base/fail.h"
#include "codec/base/memo.h"
#include "codec/graph/arena.h"
#include "codec/patch/journal.h"

/* What the editor notes about a node, as qualifiers in its memo. */
enum {
    NOTE_HEADER_SAVED,
    NOTE_SAVED_FROM, /* 1 + the first element from which on the journal has the whole buffer */
    NOTE_CAPACITY,
    NOTE_MAY_NARROW,
    NOTE_KEYS_DETACHED,
    NOTE_REMOVED_ENTRIES
};

typedef struct editor {
    redbin_graph *graph;
    const redbin_value *root;
    const redbin_value *incoming; /* a block of the values that the patch brings, or NULL */
    journal journal;
    redbin_memo notes;
    struct {
        redbin_node *node;
        size_t at, size; /* in elements */
    } gap;
    redbin_stack holed_maps, wide_strings; /* of nodes */
    redbin_stack aliases;                  /* empty until a shared series needs them */
    bool knows_aliases;
    uint64_t work_left; /* in bytes moved, or the like */
    redbin_error failure;
} editor;

static inline bool editor_no_memory(editor *e)
{
    redbin_fail_no_memory(&e->failure);
    return false;
}

static inline bool editor_spend(editor *e, uint64_t work)
{
    if (work > e->work_left)
        return redbin_fail(&e->failure, REDBIN_OVER_LIMIT,
                           "the patch searches, moves or repeats large series too often; put the "
                           "steps on one series together, in order of position");
    e->work_left -= work;
    return true;
}

static inline bool editor_save(editor *e, const void *address, size_t size)
{
    return redbin_journal_save(&e->journal, address, size) || editor_no_memory(e);
}

/* Valid until the next note is taken; NULL on failure. */
static inline uintptr_t *editor_note(editor *e, const redbin_node *node, uintptr_t which)
{
    uintptr_t *note = redbin_memo_slot(&e->notes, node, which);
    if (!note)
        editor_no_memory(e);
    return note;
}

static inline bool editor_save_header(editor *e, const redbin_node *node)
{
    uintptr_t *saved = editor_note(e, node, NOTE_HEADER_SAVED);
    return saved && ((*saved)++ || editor_save(e, node, sizeof *node));
}

/* Puts the node on a list, unless the note says that it is there. */
static inline bool editor_list(editor *e, redbin_stack *list, redbin_node *node, uintptr_t which)
{
    uintptr_t *listed = editor_note(e, node, which);
    if (!listed || (*listed)++)
        return listed;
    redbin_node **entry = redbin_stack_push(list);
    if (!entry)
        return editor_no_memory(e);
    *entry = node;
    return true;
}

#endif
