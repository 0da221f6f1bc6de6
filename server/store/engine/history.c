#include "server/store/engine/history.h"

#include "server/store/engine/tables.h"

enum {
    MOST_TRIMMED = 4096, /* changes in one transaction */
    MARGIN = 16          /* trimming starts late or goes further by this part, and so is rare */
};

typedef struct trimming {
    redrpc_store_state *state;
    int64_t last_time, most_bytes; /* that may stay */
    bool done;
} trimming;

static int64_t age_limit(const redrpc_engine *engine)
{
    return (int64_t)(engine->limits.history_age / MILLISECOND);
}

int64_t redrpc_history_trim_time(const redrpc_engine *engine)
{
    const redrpc_store_state *state = &engine->state;
    if (!state->oldest_change)
        return 0;
    if ((uint64_t)state->history_bytes > engine->limits.history_size)
        return 1;
    return state->oldest_change + age_limit(engine) + age_limit(engine) / MARGIN + 1;
}

static void consider(const redrpc_field *row, void *context)
{
    trimming *t = context;
    t->done = t->done || (row[1].number > t->last_time && t->state->history_bytes <= t->most_bytes);
    if (t->done)
        return;
    t->state->horizon = row[0].number;
    t->state->history_bytes -= ROW_BYTES + row[2].number;
}

void redrpc_history_trim(redrpc_engine *engine)
{
    redrpc_store_state *state = &engine->state;
    size_t size = engine->limits.history_size;
    trimming t = {state, state->now - age_limit(engine), (int64_t)(size - size / MARGIN), false};
    redrpc_field fields[] = {{.number = state->horizon}, {.number = MOST_TRIMMED}};
    redrpc_database_run(engine->database, SQL_READ_OLDEST, fields, consider, &t);
    if (state->horizon == fields[0].number)
        return;
    fields[1].number = state->horizon;
    engine->has_written = true;
    redrpc_database_run(engine->database, SQL_TRIM_NAMES, fields, NULL, NULL);
    redrpc_database_run(engine->database, SQL_TRIM_CHANGES, fields, NULL, NULL);
}
