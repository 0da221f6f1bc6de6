#include "server/store/methods/recent.h"

#include "server/store/data/record_cache.h"

void redrpc_recent_init(redrpc_store_service *store, size_t budget)
{
    redrpc_record_cache_init(&store->recent, budget);
}

const redrpc_record *redrpc_recent_find(redrpc_store_service *store, const char *name)
{
    uint64_t hash = redrpc_cache_hash(&store->recent, name);
    return store->pending_writes[hash % WRITE_SLOTS]
               ? NULL
               : redrpc_record_cache_find(&store->recent, name, hash);
}

void redrpc_recent_keep(redrpc_store_service *store, redrpc_record *value)
{
    uint64_t hash = redrpc_cache_hash(&store->recent, value->name);
    if (!store->is_shared && !redrpc_record_cache_find(&store->recent, value->name, hash))
        redrpc_record_cache_add(&store->recent, value, hash);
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
        if (redrpc_record_cache_remove(cache, change->name, hash) && change->kind == RECORD_VALUE)
            redrpc_record_cache_add(cache, change, hash);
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
