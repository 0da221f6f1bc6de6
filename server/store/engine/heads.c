#include "server/store/engine/heads.h"

#include "server/store/data/record_cache.h"

void redrpc_heads_init(redrpc_engine *engine)
{
    redrpc_record_cache_init(&engine->puts, engine->limits.put_cache_bytes);
}

void redrpc_heads_close(redrpc_engine *engine)
{
    redrpc_deferred_heads_clear(&engine->deferred);
    redrpc_cache_close(&engine->puts);
}

void redrpc_heads_recover(redrpc_engine *engine)
{
    if (engine->knows_deferred || redrpc_database_is_shared(engine->database))
        return;
    engine->knows_deferred = redrpc_tables_read_deferred(engine, &engine->deferred);
    engine->deferred_age = MOST_DEFERRED; /* the most that it can be */
}

void redrpc_heads_forget(redrpc_engine *engine)
{
    redrpc_deferred_heads_clear(&engine->deferred);
    redrpc_cache_clear(&engine->puts);
    engine->knows_deferred = false;
}

/* A recovered put may be in the table already, where it may also have a ttl. */
static bool replaces(const redrpc_deferred_head *deferred, const redrpc_head *row)
{
    return deferred && deferred->id > row->id;
}

bool redrpc_heads_read(redrpc_engine *engine, const char *name, redrpc_head *head)
{
    redrpc_record *put =
        redrpc_record_cache_find(&engine->puts, name, redrpc_cache_hash(&engine->puts, name));
    if (put) {
        *head = (redrpc_head){.id = put->id,
                              .size = (int64_t)(put->size - SEAL_SIZE),
                              .record = redrpc_record_retain(put)};
        return redrpc_engine_ok(engine);
    }
    const redrpc_deferred_head *deferred = redrpc_deferred_heads_find(&engine->deferred, name);
    if (!redrpc_tables_read_head(engine, name, head) || !replaces(deferred, head))
        return redrpc_engine_ok(engine);
    redrpc_record_release(head->record);
    return redrpc_tables_read_head_of_put(engine, deferred->id, true, head);
}

static const redrpc_deferred_head *deferred_at(const redrpc_engine *engine,
                                               const redrpc_range *range, size_t index)
{
    const redrpc_deferred_heads *all = &engine->deferred;
    return index < all->count && range_holds(range, all->items[index]->name) ? all->items[index]
                                                                             : NULL;
}

/* Merges the table's rows with the deferred heads. */
bool redrpc_heads_read_range(redrpc_engine *engine, const redrpc_range *range, size_t limit,
                             bool with_values, redrpc_heads *heads)
{
    limit = limit < PAGE_ROWS ? limit : PAGE_ROWS;
    redrpc_heads rows;
    redrpc_tables_read_heads(engine, range, limit, with_values, &rows);
    size_t row = 0, index = redrpc_deferred_heads_seek(&engine->deferred, range->from);
    for (heads->count = 0; heads->count < limit && redrpc_engine_ok(engine); heads->count++) {
        const redrpc_deferred_head *deferred = deferred_at(engine, range, index);
        if (!deferred && row == rows.count)
            break;
        int order = !deferred           ? -1
                    : row == rows.count ? 1
                                        : strcmp(rows.items[row].record->name, deferred->name);
        redrpc_head *next = &heads->items[heads->count];
        if (order < 0 || (order == 0 && !replaces(deferred, &rows.items[row]))) {
            *next = rows.items[row];
            redrpc_record_retain(next->record);
        } else {
            redrpc_tables_read_head_of_put(engine, deferred->id, with_values, next);
        }
        row += order <= 0;
        index += order >= 0;
    }
    redrpc_heads_clear(&rows);
    return redrpc_engine_ok(engine);
}

static void write_deferred(redrpc_engine *engine)
{
    redrpc_deferred_heads *all = &engine->deferred;
    for (size_t i = 0; i < all->count; i++)
        redrpc_tables_write_head_of_put(engine, all->items[i]);
    redrpc_deferred_heads_clear(all);
}

/* The change goes to the loop's thread, so the cache has a copy. */
static void cache_put(redrpc_engine *engine, const redrpc_record *put)
{
    uint64_t hash = redrpc_cache_hash(&engine->puts, put->name);
    redrpc_record_cache_remove(&engine->puts, put->name, hash);
    redrpc_record *copy = put->size - SEAL_SIZE <= SMALL_VALUE ? redrpc_record_new(put) : NULL;
    if (copy)
        redrpc_record_cache_add(&engine->puts, copy, hash);
    redrpc_record_release(copy);
}

static void write_now(redrpc_engine *engine, const char *name, const redrpc_head *head)
{
    redrpc_record_cache_remove(&engine->puts, name, redrpc_cache_hash(&engine->puts, name));
    redrpc_deferred_heads_remove(&engine->deferred, name);
    redrpc_tables_write_head(engine, name, head);
}

void redrpc_heads_write(redrpc_engine *engine, const redrpc_record *change,
                        const redrpc_head *before, const redrpc_head *after)
{
    if (engine->deferred.count == 0)
        engine->deferred_age = 0;
    /* The table alone says what runs out when, so there it must be exact. */
    bool may_wait = engine->knows_deferred && change->kind == RECORD_VALUE && !before->expires &&
                    !after->expires;
    if (may_wait &&
        redrpc_deferred_heads_put(&engine->deferred, change->name, after->id, after->size))
        cache_put(engine, change);
    else
        write_now(engine, change->name, after);
    if (++engine->deferred_age >= MOST_DEFERRED)
        write_deferred(engine);
}

void redrpc_heads_write_expiry(redrpc_engine *engine, const redrpc_head *head, int64_t expires)
{
    redrpc_head changed = *head;
    changed.expires = expires;
    write_now(engine, head->record->name, &changed);
}
