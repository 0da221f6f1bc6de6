/*
 * Watches with a path. A patch may reach their part through sharing, or move it by an insertion, so
 * the part is compared before and after each change.
 */
#ifndef SERVER_STORE_ENGINE_PATHS_H
#define SERVER_STORE_ENGINE_PATHS_H

#include "server/store/engine/values.h"

/* Adds a cursor with a path to a list of such. */
void redrpc_paths_add(redrpc_engine *engine, redrpc_link *cursors, redrpc_cursor *cursor);

/* Appends a record for each cursor of the list whose part this change has changed. */
bool redrpc_paths_project(redrpc_engine *engine, redrpc_use use, redrpc_link *cursors,
                          const redrpc_record *change, redrpc_records *out);

#endif
