#include "server/store/data/deferred.h"

#include <stdlib.h>
#include <string.h>

size_t redrpc_deferred_heads_seek(const redrpc_deferred_heads *heads, const char *name)
{
    size_t low = 0, high = heads->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (strcmp(heads->items[middle]->name, name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool is_at(const redrpc_deferred_heads *heads, size_t index, const char *name)
{
    return index < heads->count && strcmp(heads->items[index]->name, name) == 0;
}

const redrpc_deferred_head *redrpc_deferred_heads_find(const redrpc_deferred_heads *heads,
                                                       const char *name)
{
    size_t index = redrpc_deferred_heads_seek(heads, name);
    return is_at(heads, index, name) ? heads->items[index] : NULL;
}

static bool insert(redrpc_deferred_heads *heads, size_t index, const char *name)
{
    if (!heads->items)
        heads->items = malloc(MOST_DEFERRED * sizeof(redrpc_deferred_head *));
    size_t size = strlen(name) + 1;
    redrpc_deferred_head *head =
        heads->items && heads->count < MOST_DEFERRED ? malloc(sizeof *head + size) : NULL;
    if (!head)
        return false;
    memcpy(head->name, name, size);
    memmove(heads->items + index + 1, heads->items + index,
            (heads->count++ - index) * sizeof(redrpc_deferred_head *));
    heads->items[index] = head;
    return true;
}

bool redrpc_deferred_heads_put(redrpc_deferred_heads *heads, const char *name, int64_t id,
                               int64_t size)
{
    size_t index = redrpc_deferred_heads_seek(heads, name);
    if (!is_at(heads, index, name) && !insert(heads, index, name))
        return false;
    heads->items[index]->id = id;
    heads->items[index]->size = size;
    return true;
}

void redrpc_deferred_heads_remove(redrpc_deferred_heads *heads, const char *name)
{
    size_t index = redrpc_deferred_heads_seek(heads, name);
    if (!is_at(heads, index, name))
        return;
    free(heads->items[index]);
    memmove(heads->items + index, heads->items + index + 1,
            (--heads->count - index) * sizeof(redrpc_deferred_head *));
}

void redrpc_deferred_heads_clear(redrpc_deferred_heads *heads)
{
    for (size_t i = 0; i < heads->count; i++)
        free(heads->items[i]);
    free(heads->items);
    *heads = (redrpc_deferred_heads){0};
}
