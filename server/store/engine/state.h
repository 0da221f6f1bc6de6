/* The store as its thread sees it: what the engine's files share. */
#ifndef SERVER_STORE_ENGINE_STATE_H
#define SERVER_STORE_ENGINE_STATE_H

#include "server/store/data/cache.h"
#include "server/store/data/deferred.h"
#include "server/store/data/request.h"
#include "server/store/database/database.h"

enum {
    SMALL_VALUE = 4096, /* bytes: it comes with its row, and is decoded anew for each use */
    ROW_BYTES = 64,     /* what a change counts for in the history, beside its name and data */
    PATCH_DEPTH = 2,    /* the levels of a patch around the values in it */
    PAGE_ROWS = 256,
    PAGE_BYTES = 256 << 10
};

typedef struct redrpc_store_limits {
    size_t max_value; /* bytes of Redbin */
    size_t max_size;  /* of all values together */
    size_t history_size;
    redrpc_time history_age;
    size_t cache_bytes; /* for decoded values */
    size_t put_cache_bytes;
    size_t max_depth; /* of a value */
    size_t max_answer;
} redrpc_store_limits;

/* As of the open transaction, or else of the last one. Times are the database's milliseconds. */
typedef struct redrpc_store_state {
    int64_t revision;
    int64_t horizon; /* the id of the last change that has left the history */
    int64_t value_bytes, history_bytes;
    int64_t now;
    int64_t next_expiry, oldest_change; /* 0 if there is none */
} redrpc_store_state;

typedef struct redrpc_engine {
    redrpc_database *database;
    redrpc_store_limits limits;
    redrpc_store_state state;
    bool has_written; /* in this transaction */

    redrpc_deferred_heads deferred; /* see heads.h */
    size_t deferred_age;            /* changes since the oldest of those, itself included */
    bool knows_deferred;
    redrpc_cache puts; /* the small plain puts that are their names' heads */

    redrpc_store_request *request; /* the one being served, to which faults go */
    redrpc_cache values;           /* decoded */
    redbin_graph *scratch;         /* reset after each use */
    redbin_buffer value_bytes, patch_bytes;

    redrpc_link path_watches; /* the live ones; those with equal paths are neighbours */
    uint64_t last_path_group;
    redrpc_records *committed; /* where this transaction's changes go */
} redrpc_engine;

/* Fails the request that is being served, unless it has failed already. Returns false. */
bool redrpc_engine_fail(redrpc_engine *engine, redrpc_fault_code code, const char *format, ...)
    REDBIN_PRINTF(3, 4);

static inline bool redrpc_engine_no_memory(redrpc_engine *engine)
{
    return redrpc_engine_fail(engine, FAULT_BUSY, "out of memory");
}

/* Whether neither the request nor the database has failed. */
static inline bool redrpc_engine_ok(const redrpc_engine *engine)
{
    return !engine->request->fault && !engine->database->failed;
}

/* Adds a copy of the model to a queue. */
static inline bool redrpc_engine_give(redrpc_engine *engine, redrpc_records *records,
                                      const redrpc_record *model)
{
    return redrpc_records_push(records, redrpc_record_new(model)) ||
           redrpc_engine_no_memory(engine);
}

#endif
