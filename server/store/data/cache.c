#include "server/store/data/cache.h"

#include <string.h>

void redrpc_cache_init(redrpc_cache *cache, size_t budget, void (*free)(redrpc_cached *cached))
{
    *cache = (redrpc_cache){.budget = budget, .free = free};
    redrpc_table_init(&cache->table);
    list_init(&cache->by_use);
}

void redrpc_cache_close(redrpc_cache *cache)
{
    redrpc_cache_clear(cache);
    redrpc_table_close(&cache->table);
}

uint64_t redrpc_cache_hash(const redrpc_cache *cache, const char *key)
{
    return redrpc_table_hash(&cache->table, key, strlen(key));
}

redrpc_cached *redrpc_cache_find(redrpc_cache *cache, const char *key, uint64_t hash)
{
    redrpc_table_node *node = redrpc_table_find(&cache->table, hash);
    while (node && strcmp(OWNER(node, redrpc_cached, node)->key, key) != 0)
        node = redrpc_table_seek(node->next, hash);
    if (!node)
        return NULL;
    redrpc_cached *cached = OWNER(node, redrpc_cached, node);
    list_remove(&cached->link);
    list_append(&cache->by_use, &cached->link);
    return cached;
}

void redrpc_cache_add(redrpc_cache *cache, redrpc_cached *cached, uint64_t hash)
{
    cached->bytes = 0;
    redrpc_table_add(&cache->table, &cached->node, hash);
    list_append(&cache->by_use, &cached->link);
}

void redrpc_cache_resize(redrpc_cache *cache, redrpc_cached *cached, size_t bytes)
{
    cache->bytes += bytes - cached->bytes;
    cached->bytes = bytes;
    LIST_EACH (link, &cache->by_use) {
        if (cache->bytes <= cache->budget)
            break;
        if (link != &cached->link)
            redrpc_cache_remove(cache, OWNER(link, redrpc_cached, link));
    }
}

void redrpc_cache_remove(redrpc_cache *cache, redrpc_cached *cached)
{
    if (!cached)
        return;
    redrpc_table_remove(&cache->table, &cached->node);
    list_remove(&cached->link);
    cache->bytes -= cached->bytes;
    cache->free(cached);
}

void redrpc_cache_clear(redrpc_cache *cache)
{
    LIST_EACH (link, &cache->by_use)
        redrpc_cache_remove(cache, OWNER(link, redrpc_cached, link));
}
