/* Reading the store, within a transaction. Each function serves the engine's request. */
#ifndef SERVER_STORE_ENGINE_READ_H
#define SERVER_STORE_ENGINE_READ_H

#include "server/store/engine/tables.h"

void redrpc_engine_get(redrpc_engine *engine, redrpc_read_request *get);
void redrpc_engine_list(redrpc_engine *engine, redrpc_list_request *list);
void redrpc_engine_history(redrpc_engine *engine, redrpc_read_request *history);

/* Fails the request with `too-old` if the changes after this revision are not all kept. */
bool redrpc_engine_check_kept(redrpc_engine *engine, int64_t revision);
/*
 * Adds to the request's records a name's value at a kept revision, or the part of it at `path` if
 * that is not NULL. Adds nothing where there is none.
 */
bool redrpc_engine_give_value(redrpc_engine *engine, const redrpc_head *head, int64_t revision,
                              const redbin_value *path);

#endif
