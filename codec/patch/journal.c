#include "codec/patch/journal.h"

#include <string.h>

typedef struct range {
    uint8_t *address;
    size_t size, saved_at;
} range;

journal redbin_journal_empty(void)
{
    return (journal){.ranges = REDBIN_STACK_OF(range)};
}

void redbin_journal_free(journal *j)
{
    redbin_stack_free(&j->ranges);
    redbin_buffer_free(&j->bytes);
}

bool redbin_journal_save(journal *j, const void *address, size_t size)
{
    if (size == 0)
        return true;
    range *saved = redbin_buffer_reserve(&j->bytes, size) ? redbin_stack_push(&j->ranges) : NULL;
    if (!saved)
        return false;
    *saved = (range){(uint8_t *)address, size, j->bytes.size};
    return redbin_buffer_append(&j->bytes, address, size);
}

static void exchange(journal *j, size_t index)
{
    const range *r = redbin_stack_at(&j->ranges, index);
    uint8_t *saved = j->bytes.data + r->saved_at;
    uint8_t spare[512];
    for (size_t done = 0; done < r->size; done += sizeof spare) {
        size_t size = r->size - done < sizeof spare ? r->size - done : sizeof spare;
        memcpy(spare, saved + done, size);
        memcpy(saved + done, r->address + done, size);
        memcpy(r->address + done, spare, size);
    }
}

void redbin_journal_undo(journal *j)
{
    for (size_t i = j->ranges.count; i-- > 0;)
        exchange(j, i);
}

void redbin_journal_redo(journal *j)
{
    for (size_t i = 0; i < j->ranges.count; i++)
        exchange(j, i);
}
