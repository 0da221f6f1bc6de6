/*
 * The head of each name. A function that returns false has failed the request or the database.
 *
 * Writes to scattered names would each cost a page of the table of names. So where no other daemon
 * reads that table, the head of a plain put waits in memory, and many are written together. Nothing
 * can be lost by that, since the put's row in the table of changes says all that its head does.
 */
#ifndef SERVER_STORE_ENGINE_HEADS_H
#define SERVER_STORE_ENGINE_HEADS_H

#include "server/store/engine/tables.h"

void redrpc_heads_init(redrpc_engine *engine);
void redrpc_heads_close(redrpc_engine *engine);

/* At the start of a transaction: finds the heads that may be waiting, unless they are known. */
void redrpc_heads_recover(redrpc_engine *engine);
/* After a transaction that failed. */
void redrpc_heads_forget(redrpc_engine *engine);

/* The caller releases the head's record, which may be NULL. */
bool redrpc_heads_read(redrpc_engine *engine, const char *name, redrpc_head *head);
/* By name, those of deleted values included. */
bool redrpc_heads_read_range(redrpc_engine *engine, const redrpc_range *range, size_t limit,
                             bool with_values, redrpc_heads *heads);

/* Call it once for each change that is stored. */
void redrpc_heads_write(redrpc_engine *engine, const redrpc_record *change,
                        const redrpc_head *before, const redrpc_head *after);
/* For a value that stays as it is. */
void redrpc_heads_write_expiry(redrpc_engine *engine, const redrpc_head *head, int64_t expires);

#endif
