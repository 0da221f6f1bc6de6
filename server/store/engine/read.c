#include "server/store/engine/read.h"

#include "server/store/engine/heads.h"
#include "server/store/engine/values.h"

enum {
    LIST_PAGES = 16 /* in one request, after which others get their turn */
};

bool redrpc_engine_check_kept(redrpc_engine *engine, int64_t revision)
{
    int64_t oldest = revision_of(engine->state.horizon);
    return revision >= oldest ||
           redrpc_engine_fail(engine, FAULT_TOO_OLD,
                              "revision %lld is no longer kept; the oldest is %lld "
                              "(store-history-age, store-history-size)",
                              (long long)revision, (long long)oldest);
}

bool redrpc_engine_give_value(redrpc_engine *engine, const redrpc_head *head, int64_t revision,
                              const redbin_value *path)
{
    redrpc_records *out = &engine->request->records;
    redrpc_record model = {.kind = RECORD_VALUE, .name = head->record->name};
    if (!redrpc_tables_find_earlier(engine, head->id, revision, &model.id))
        return false;
    if (model.id == head->id && head->record->data && !path)
        return redrpc_engine_give(engine, out, head->record);

    const redbin_value *value = NULL;
    if (model.id != head->id) {
        const redrpc_replica *past = redrpc_values_load(engine, USE_PAST, model.name, model.id);
        value = past ? past->value : NULL;
    } else if (head->size) {
        value = redrpc_values_present(engine, head);
    }
    if (value && path)
        value = redrpc_values_follow(engine, value, path);
    if (value && redrpc_values_encode_stored(engine, value)) {
        model.data = engine->value_bytes.data;
        model.size = engine->value_bytes.size;
        redrpc_engine_give(engine, out, &model);
    }
    redbin_graph_reset(engine->scratch);
    return redrpc_engine_ok(engine);
}

static bool check_revision(redrpc_engine *engine, const redrpc_head *head, int64_t revision)
{
    if (revision > engine->state.revision)
        return redrpc_engine_fail(engine, FAULT_BAD_ARGS,
                                  "there is no revision %lld yet: the store is at %lld",
                                  (long long)revision, (long long)engine->state.revision);
    /* A value that has not changed since needs no history. */
    return (head->id && revision_of(head->id) <= revision) ||
           redrpc_engine_check_kept(engine, revision);
}

static void fail_absent(redrpc_engine *engine, const redrpc_read_request *get, bool lacks_path)
{
    const char *path = lacks_path ? redbin_mold_part(engine->scratch, get->path, 160) : NULL;
    char when[48] = "";
    if (get->at != NO_REVISION)
        snprintf(when, sizeof when, " at revision %lld", (long long)get->at);
    if (path)
        redrpc_engine_fail(engine, FAULT_NOT_FOUND, "%s has nothing at the path %s%s", get->name,
                           path, when);
    else
        redrpc_engine_fail(engine, FAULT_NOT_FOUND, "there is no value named %s%s", get->name,
                           when);
    redbin_graph_reset(engine->scratch);
}

void redrpc_engine_get(redrpc_engine *engine, redrpc_read_request *get)
{
    redrpc_head head;
    int64_t revision = get->at == NO_REVISION ? engine->state.revision : get->at;
    if (redrpc_heads_read(engine, get->name, &head) && check_revision(engine, &head, revision) &&
        (!head.id || redrpc_engine_give_value(engine, &head, revision, get->path)) &&
        !redrpc_records_count(&get->request.records))
        fail_absent(engine, get, get->path && head.size);
    redrpc_record_release(head.record);

    const redrpc_record *found = redrpc_records_at(&get->request.records, 0);
    if (found && found->size > SMALL_VALUE)
        get->decoded = redrpc_values_decode(redrpc_call_graph(get->request.call), found->data,
                                            found->size, false);
}

static bool give_listed(redrpc_engine *engine, const redrpc_head *head)
{
    int64_t time_left = head->expires - engine->state.now;
    redrpc_record model = {.kind = RECORD_LISTED,
                           .id = head->id,
                           .name = head->record->name,
                           .time = !head->expires  ? 0
                                   : time_left > 0 ? time_left
                                                   : 1,
                           .size = (size_t)head->size};
    if (head->slack) {
        const redbin_value *value = redrpc_values_present(engine, head);
        if (value && redrpc_values_encode_stored(engine, value))
            model.size = engine->value_bytes.size - SEAL_SIZE;
        else if (engine->request->fault == FAULT_STORAGE) /* a damaged value is listed too */
            engine->request->fault = FAULT_NONE;
    }
    return redrpc_engine_ok(engine) &&
           redrpc_engine_give(engine, &engine->request->records, &model);
}

void redrpc_engine_list(redrpc_engine *engine, redrpc_list_request *list)
{
    const redrpc_records *out = &list->request.records;
    for (int page = 0; page < LIST_PAGES && !list->exhausted && redrpc_engine_ok(engine) &&
                       redrpc_records_count(out) < list->limit;
         page++) {
        size_t wanted = list->limit - redrpc_records_count(out);
        redrpc_heads heads;
        redrpc_heads_read_range(engine, &list->range, wanted, false, &heads);
        list->exhausted = heads.count < wanted && heads.count < PAGE_ROWS;
        for (size_t i = 0; i < heads.count && redrpc_engine_ok(engine); i++) {
            range_skip(&list->range, heads.items[i].record->name);
            if (heads.items[i].size)
                give_listed(engine, &heads.items[i]);
        }
        redrpc_heads_clear(&heads);
    }
}

void redrpc_engine_history(redrpc_engine *engine, redrpc_read_request *history)
{
    redrpc_records page = {0}, *out = &history->request.records;
    redrpc_head head;
    redrpc_heads_read(engine, history->name, &head);
    redrpc_record_release(head.record);
    if (!head.id)
        redrpc_engine_fail(engine, FAULT_NOT_FOUND, "there is no value named %s", history->name);

    for (int64_t id = head.id; id > engine->state.horizon && redrpc_engine_ok(engine) &&
                               redrpc_records_count(out) < history->limit;) {
        if (!redrpc_records_count(&page))
            redrpc_tables_read_history(engine, id, &page);
        redrpc_record *change = redrpc_records_shift(&page);
        if (!change)
            break;
        if (redrpc_tables_complete(engine, change, out) && out->bytes > engine->limits.max_answer)
            redrpc_engine_fail(engine, FAULT_TOO_LARGE,
                               "the history of %s is over %zu bytes (max-frame); give a limit",
                               history->name, engine->limits.max_answer);
        id = change->previous < id ? change->previous : 0;
        redrpc_record_release(change);
    }
    redrpc_records_clear(&page);
}
