#include "server/store/engine/fetch.h"

#include "server/store/engine/heads.h"
#include "server/store/engine/paths.h"
#include "server/store/engine/read.h"

enum {
    MOST_SCANNED = 16384 /* revisions in one fetch, however few of them match */
};

int64_t redrpc_engine_read_changes(redrpc_engine *engine, const redrpc_range *range, int64_t after,
                                   int64_t last, size_t budget, redrpc_records *out)
{
    redrpc_records page = {0};
    int64_t id = last_id_of(after);
    for (bool has_more = true; has_more && redrpc_engine_ok(engine);) {
        redrpc_tables_read_changes(engine, range, id, last_id_of(last), &page);
        has_more = redrpc_records_count(&page) == PAGE_ROWS;
        for (size_t i = 0; i < redrpc_records_count(&page) && redrpc_engine_ok(engine); i++) {
            redrpc_record *change = redrpc_records_at(&page, i);
            if (out->bytes > budget && revision_of(change->id) != revision_of(id)) {
                last = revision_of(change->id) - 1;
                has_more = false;
                break;
            }
            redrpc_tables_complete(engine, change, out);
            id = change->id;
        }
        redrpc_records_clear(&page);
    }
    return last;
}

static void give_changes(redrpc_engine *engine, redrpc_cursor *cursor, int64_t last)
{
    redrpc_records changes = {0}, *out = &cursor->request.records;
    if (last > cursor->position + MOST_SCANNED)
        last = cursor->position + MOST_SCANNED;
    cursor->position = redrpc_engine_read_changes(engine, &cursor->range, cursor->position, last,
                                                  PAGE_BYTES, cursor->path ? &changes : out);
    if (!cursor->path)
        return;
    redrpc_link alone;
    list_init(&alone);
    redrpc_paths_add(engine, &alone, cursor);
    for (size_t i = 0; i < redrpc_records_count(&changes) && redrpc_engine_ok(engine); i++)
        redrpc_paths_project(engine, USE_PAST, &alone, redrpc_records_at(&changes, i), out);
    list_remove(&cursor->path_link);
    redrpc_records_clear(&changes);
}

/* Names that have changed since the snapshot's revision are read from the history. */
static void give_snapshot(redrpc_engine *engine, redrpc_cursor *cursor)
{
    redrpc_heads heads;
    redrpc_heads_read_range(engine, &cursor->unsent, PAGE_ROWS, true, &heads);
    size_t done = 0;
    for (int64_t bytes = 0; done < heads.count && bytes <= PAGE_BYTES && redrpc_engine_ok(engine);
         done++) {
        const redrpc_head *head = &heads.items[done];
        redrpc_engine_give_value(engine, head, cursor->position, cursor->path);
        range_skip(&cursor->unsent, head->record->name);
        bytes += head->size;
        if (cursor->request.records.bytes > PAGE_BYTES)
            bytes = INT64_MAX;
    }
    if (done == heads.count && done < PAGE_ROWS)
        cursor->stage = STAGE_CATCHING_UP;
    redrpc_heads_clear(&heads);
}

static void advance(redrpc_engine *engine, redrpc_cursor *cursor)
{
    int64_t revision = engine->state.revision;
    if (cursor->stage == STAGE_NEW) {
        cursor->stage = cursor->position == NO_REVISION ? STAGE_SNAPSHOT : STAGE_CATCHING_UP;
        cursor->position = cursor->position == NO_REVISION ? revision : cursor->position;
        cursor->ready_at = revision;
        cursor->unsent = cursor->range;
    }
    if (cursor->position > revision || cursor->ready_at > revision)
        redrpc_engine_fail(engine, FAULT_TOO_OLD,
                           "revision %lld is not kept: the store is only at %lld, so it may have "
                           "been replaced",
                           (long long)cursor->position, (long long)revision);
    if (!redrpc_engine_ok(engine) || !redrpc_engine_check_kept(engine, cursor->position))
        return;

    int64_t last = cursor->stage == STAGE_BEHIND ? revision : cursor->ready_at;
    if (cursor->stage == STAGE_SNAPSHOT)
        give_snapshot(engine, cursor);
    else if (cursor->position < last)
        give_changes(engine, cursor, last);

    if (cursor->stage == STAGE_CATCHING_UP && cursor->position == cursor->ready_at) {
        redrpc_record ready = {.kind = RECORD_READY, .id = first_id_of(cursor->ready_at)};
        redrpc_engine_give(engine, &cursor->request.records, &ready);
        cursor->stage = STAGE_BEHIND;
    }
    if (cursor->stage == STAGE_BEHIND && cursor->position == revision)
        cursor->stage = STAGE_LIVE;
}

void redrpc_engine_fetch(redrpc_engine *engine, redrpc_cursor *cursor)
{
    redrpc_stage stage = cursor->stage;
    int64_t position = cursor->position;
    redrpc_range unsent = cursor->unsent;
    advance(engine, cursor);
    if (!redrpc_engine_ok(engine)) {
        cursor->stage = stage;
        cursor->position = position;
        cursor->unsent = unsent;
    } else if (cursor->stage == STAGE_LIVE && cursor->path) {
        redrpc_paths_add(engine, &engine->path_watches, cursor);
    }
}
