/* Things by name within a budget of bytes; the least recently used go first. For one thread. */
#ifndef SERVER_STORE_DATA_CACHE_H
#define SERVER_STORE_DATA_CACHE_H

#include "proto/util/list.h"
#include "proto/util/table.h"

/* Part of each thing that is cached. */
typedef struct redrpc_cached {
    redrpc_table_node node;
    redrpc_link link;
    const char *key; /* the thing's own */
    size_t bytes;
} redrpc_cached;

typedef struct redrpc_cache {
    redrpc_table table;
    redrpc_link by_use; /* least recent first */
    size_t bytes, budget;
    void (*free)(redrpc_cached *cached);
} redrpc_cache;

/* The cache must not move afterwards. */
void redrpc_cache_init(redrpc_cache *cache, size_t budget, void (*free)(redrpc_cached *cached));
void redrpc_cache_close(redrpc_cache *cache);

uint64_t redrpc_cache_hash(const redrpc_cache *cache, const char *key);
/* Counts as a use. NULL if it is not there. */
redrpc_cached *redrpc_cache_find(redrpc_cache *cache, const char *key, uint64_t hash);
/* Takes a thing whose key is set, and is not yet in the cache. */
void redrpc_cache_add(redrpc_cache *cache, redrpc_cached *cached, uint64_t hash);
/* Notes a thing's size, and frees others until the budget holds or that thing is alone. */
void redrpc_cache_resize(redrpc_cache *cache, redrpc_cached *cached, size_t bytes);
/* Frees it. Takes NULL too. */
void redrpc_cache_remove(redrpc_cache *cache, redrpc_cached *cached);
void redrpc_cache_clear(redrpc_cache *cache);

#endif
