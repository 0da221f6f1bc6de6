#include "server/topics/backlog.h"

#include <stdlib.h>

enum {
    LEAST_CAPACITY = 8 /* and every capacity is a power of two */
};

static redrpc_backlog_entry *entry_at(const redrpc_backlog *backlog, size_t position)
{
    return &backlog->entries[(backlog->first + position) & (backlog->capacity - 1)];
}

static bool resize(redrpc_topics *topics, redrpc_backlog *backlog, size_t capacity)
{
    redrpc_backlog_entry *entries = capacity ? malloc(capacity * sizeof *entries) : NULL;
    if (capacity && !entries)
        return false;
    for (size_t i = 0; entries && i < backlog->count; i++)
        entries[i] = *entry_at(backlog, i);
    free(backlog->entries);
    topics->backlog_bytes += (capacity - backlog->capacity) * sizeof *entries;
    backlog->entries = entries;
    backlog->capacity = capacity;
    backlog->first = 0;
    return true;
}

bool redrpc_backlog_push(redrpc_topics *topics, redrpc_backlog *backlog,
                         redrpc_topic_message *message)
{
    if (backlog->count == backlog->capacity &&
        !resize(topics, backlog, backlog->capacity ? 2 * backlog->capacity : LEAST_CAPACITY))
        return false;
    *entry_at(backlog, backlog->count++) = (redrpc_backlog_entry){message, backlog->missed};
    backlog->missed = 0;
    backlog->bytes += message->size;
    message->references++;
    return true;
}

void redrpc_backlog_miss_first(redrpc_backlog *backlog, uint64_t count)
{
    *(backlog->count ? &entry_at(backlog, 0)->missed : &backlog->missed) += count;
}

void redrpc_backlog_pop(redrpc_topics *topics, redrpc_backlog *backlog, bool was_sent)
{
    redrpc_backlog_entry popped = *redrpc_backlog_first(backlog);
    backlog->first = (backlog->first + 1) & (backlog->capacity - 1);
    backlog->count--;
    backlog->bytes -= popped.message->size;
    redrpc_message_release(popped.message);
    if (!was_sent)
        redrpc_backlog_miss_first(backlog, popped.missed + 1);

    if (backlog->count == 0)
        resize(topics, backlog, 0);
    else if (backlog->capacity > LEAST_CAPACITY && backlog->count <= backlog->capacity / 4)
        resize(topics, backlog, backlog->capacity / 2);
}
