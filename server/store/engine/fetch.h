/* Reading changes in their order, within a transaction. */
#ifndef SERVER_STORE_ENGINE_FETCH_H
#define SERVER_STORE_ENGINE_FETCH_H

#include "server/store/engine/state.h"

/* Gives a watch its next page, and moves its cursor on. A failure leaves the cursor as it was. */
void redrpc_engine_fetch(redrpc_engine *engine, redrpc_cursor *cursor);

/*
 * Appends the changes to names in the range after one revision and up to another. It stops at the
 * end of the commit that passes the budget, in bytes, and returns the last revision that it
 * covered.
 */
int64_t redrpc_engine_read_changes(redrpc_engine *engine, const redrpc_range *range, int64_t after,
                                   int64_t last, size_t budget, redrpc_records *out);

#endif
