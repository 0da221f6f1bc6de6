/* Names whose last change is stored, but is not yet in the table of names. Sorted by name. */
#ifndef SERVER_STORE_DATA_DEFERRED_H
#define SERVER_STORE_DATA_DEFERRED_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    /* Part of the format: only so many of the newest changes may be missing from that table. */
    MOST_DEFERRED = 4096
};

typedef struct redrpc_deferred_head {
    int64_t id, size;
    char name[];
} redrpc_deferred_head;

/* For one thread. All zeros is an empty one. */
typedef struct redrpc_deferred_heads {
    redrpc_deferred_head **items;
    size_t count;
} redrpc_deferred_heads;

/* The index of the first that is not before this name; `count` if there is none. */
size_t redrpc_deferred_heads_seek(const redrpc_deferred_heads *heads, const char *name);
/* It lasts until the name is removed. NULL if there is none. */
const redrpc_deferred_head *redrpc_deferred_heads_find(const redrpc_deferred_heads *heads,
                                                       const char *name);
/* Adds or replaces one. False without memory, or if there are MOST_DEFERRED others. */
bool redrpc_deferred_heads_put(redrpc_deferred_heads *heads, const char *name, int64_t id,
                               int64_t size);
void redrpc_deferred_heads_remove(redrpc_deferred_heads *heads, const char *name);
/* Leaves an empty one that holds no memory. */
void redrpc_deferred_heads_clear(redrpc_deferred_heads *heads);

#endif
