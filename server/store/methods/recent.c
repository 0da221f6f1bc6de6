#include "server/store/methods/recent.h"

#include <stdlib.h>

enum {
    LARGEST_KEPT = 64 << 10
};

typedef struct recent_value {
    redrpc_cached cached;
    redrpc_record *record;
} recent_value;

static void free_value(redrpc_cached *cached)
{
    recent_value *value = OWNER(cached, recent_value, cached);
    redrpc_record_release(value->record);
    free(value);
}

void redrpc_recent_init(redrpc_store_service *store, size_t budget)
{
    redrpc_cache_init(&store->recent, budget, free_value);
}

const redrpc_record *redrpc_recent_find(redrpc_store_service *store, const char *name)
{
    uint64_t hash = redrpc_cache_hash(&store->recent, name);
    redrpc_cached *cached = store->pending_writes[hash % WRITE_SLOTS]
                                ? NULL
                                : redrpc_cache_find(&store->recent, name, hash);
    return cached ? OWNER(cached, recent_value, cached)->record : NULL;
}

static void add(redrpc_cache *cache, redrpc_record *record, uint64_t hash)
{
    size_t bytes = sizeof(recent_value) + redrpc_record_bytes(record);
    recent_value *value =
        bytes <= LARGEST_KEPT && bytes <= cache->budget ? malloc(sizeof *value) : NULL;
    if (!value)
        return;
    value->record = redrpc_record_retain(record);
    value->cached.key = record->name;
    redrpc_cache_add(cache, &value->cached, hash);
    redrpc_cache_resize(cache, &value->cached, bytes);
}

void redrpc_recent_keep(redrpc_store_service *store, redrpc_record *value)
{
    uint64_t hash = redrpc_cache_hash(&store->recent, value->name);
    if (!store->is_shared && !redrpc_cache_find(&store->recent, value->name, hash))
        add(&store->recent, value, hash);
}

void redrpc_recent_follow(redrpc_store_service *store, const redrpc_publication *publication)
{
    redrpc_cache *cache = &store->recent;
    const redrpc_records *changes = &publication->request.records;
    if (publication->has_gap)
        redrpc_cache_clear(cache);
    for (size_t i = 0; cache->bytes && i < redrpc_records_count(changes); i++) {
        redrpc_record *change = redrpc_records_at(changes, i);
        uint64_t hash = redrpc_cache_hash(cache, change->name);
        redrpc_cached *stale = redrpc_cache_find(cache, change->name, hash);
        bool stays = stale && change->kind == RECORD_VALUE;
        redrpc_cache_remove(cache, stale);
        if (stays)
            add(cache, change, hash);
    }
}

void redrpc_recent_count_writes(redrpc_store_service *store, const redrpc_commit_request *commit,
                                int change)
{
    for (size_t i = 0; i < commit->count; i++) {
        uint64_t hash = redrpc_cache_hash(&store->recent, commit->writes[i].name);
        store->pending_writes[hash % WRITE_SLOTS] += (uint32_t)change;
    }
}
