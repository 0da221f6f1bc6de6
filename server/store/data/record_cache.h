/* A cache whose things are small records, by their names. Each hash is that of the name. */
#ifndef SERVER_STORE_DATA_RECORD_CACHE_H
#define SERVER_STORE_DATA_RECORD_CACHE_H

#include "server/store/data/cache.h"
#include "server/store/data/record.h"

void redrpc_record_cache_init(redrpc_cache *cache, size_t budget);
/* The cache keeps its reference. NULL if there is none. */
redrpc_record *redrpc_record_cache_find(redrpc_cache *cache, const char *name, uint64_t hash);
/* For a name that is not there. It takes a reference of its own, unless it has no room. */
void redrpc_record_cache_add(redrpc_cache *cache, redrpc_record *record, uint64_t hash);
/* Returns whether the name was there. */
bool redrpc_record_cache_remove(redrpc_cache *cache, const char *name, uint64_t hash);

#endif
