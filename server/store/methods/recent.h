/*
 * The loop's cache of values that were read. Publications and answers reach the loop in the order
 * of the store, so it is exact for as long as no other daemon writes.
 */
#ifndef SERVER_STORE_METHODS_RECENT_H
#define SERVER_STORE_METHODS_RECENT_H

#include "server/store/methods/service.h"

void redrpc_recent_init(redrpc_store_service *store, size_t budget);

/* A name's value, until the next publication; NULL if it is not here, or is being written. */
const redrpc_record *redrpc_recent_find(redrpc_store_service *store, const char *name);
/* Keeps a name's present value, if that is worth it. */
void redrpc_recent_keep(redrpc_store_service *store, redrpc_record *value);
void redrpc_recent_follow(redrpc_store_service *store, const redrpc_publication *publication);
/* Counts a commit's names as being written (1), or no longer (-1). */
void redrpc_recent_count_writes(redrpc_store_service *store, const redrpc_commit_request *commit,
                                int change);

#endif
