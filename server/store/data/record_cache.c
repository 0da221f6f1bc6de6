#include "server/store/data/record_cache.h"

#include <stdlib.h>

enum {
    LARGEST_KEPT = 64 << 10
};

typedef struct cached_record {
    redrpc_cached cached;
    redrpc_record *record;
} cached_record;

static void free_record(redrpc_cached *cached)
{
    cached_record *kept = OWNER(cached, cached_record, cached);
    redrpc_record_release(kept->record);
    free(kept);
}

void redrpc_record_cache_init(redrpc_cache *cache, size_t budget)
{
    redrpc_cache_init(cache, budget, free_record);
}

redrpc_record *redrpc_record_cache_find(redrpc_cache *cache, const char *name, uint64_t hash)
{
    redrpc_cached *cached = redrpc_cache_find(cache, name, hash);
    return cached ? OWNER(cached, cached_record, cached)->record : NULL;
}

void redrpc_record_cache_add(redrpc_cache *cache, redrpc_record *record, uint64_t hash)
{
    size_t bytes = sizeof(cached_record) + redrpc_record_bytes(record);
    cached_record *kept =
        bytes <= LARGEST_KEPT && bytes <= cache->budget ? malloc(sizeof *kept) : NULL;
    if (!kept)
        return;
    kept->record = redrpc_record_retain(record);
    kept->cached.key = record->name;
    redrpc_cache_add(cache, &kept->cached, hash);
    redrpc_cache_resize(cache, &kept->cached, bytes);
}

bool redrpc_record_cache_remove(redrpc_cache *cache, const char *name, uint64_t hash)
{
    redrpc_cached *cached = redrpc_cache_find(cache, name, hash);
    redrpc_cache_remove(cache, cached);
    return cached != NULL;
}
