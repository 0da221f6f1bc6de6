/*
 * Serving requests in transactions. Each function appends to `done` the requests that it has
 * served, after the publications that their callers must see first.
 */
#ifndef SERVER_STORE_ENGINE_TRANSACTION_H
#define SERVER_STORE_ENGINE_TRANSACTION_H

#include "server/store/engine/state.h"

typedef struct redrpc_store_tally {
    uint64_t commits, changes, failures;
} redrpc_store_tally;

typedef struct redrpc_transactions {
    redrpc_engine engine;
    int64_t published;       /* the last revision that the loop was told of */
    bool is_watched;         /* if not, other daemons' changes are not worth reading */
    bool more_expired;       /* the last transaction left some values that have run out */
    redrpc_time synced;      /* when the state was read, by this machine's clock */
    redrpc_error trouble;    /* why the store is failing; the message is empty if it is not */
    bool cannot_write;       /* so only a write that works ends the trouble */
    redrpc_time commit_time; /* how long the last one took */
    redrpc_store_tally tally;
} redrpc_transactions;

/* Serves the reads at the front of the queue, which may be none. False if the database failed. */
bool redrpc_transact_reads(redrpc_transactions *t, redrpc_link *queue, redrpc_link *done);
/* Deletes what has run out, and serves a group of the queue's commits, wherever they stand. */
bool redrpc_transact_writes(redrpc_transactions *t, redrpc_link *queue, redrpc_link *done);
bool redrpc_transact_trim(redrpc_transactions *t, redrpc_link *done);

/* From any thread. Takes NULL too. */
void redrpc_publication_free(redrpc_publication *publication);

#endif
