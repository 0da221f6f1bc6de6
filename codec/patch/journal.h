/* The former content of the memory that a patch overwrites. */
#ifndef CODEC_PATCH_JOURNAL_H
#define CODEC_PATCH_JOURNAL_H

#include "codec/base/stack.h"

#include <redbin/buffer.h>

typedef struct journal {
    redbin_stack ranges;
    redbin_buffer bytes; /* of each range in turn */
} journal;

journal redbin_journal_empty(void);
void redbin_journal_free(journal *j);

/* Call it before writing there. False when out of memory. */
bool redbin_journal_save(journal *j, const void *address, size_t size);

/* Each exchanges what is saved with what is in memory, so the two must alternate. */
void redbin_journal_undo(journal *j);
void redbin_journal_redo(journal *j);

#endif
