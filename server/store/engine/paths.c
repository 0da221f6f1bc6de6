#include "server/store/engine/paths.h"

static redrpc_cursor *cursor_of(redrpc_link *link)
{
    return OWNER(link, redrpc_cursor, path_link);
}

/* Equal paths become neighbours, and share the work. */
void redrpc_paths_add(redrpc_engine *engine, redrpc_link *cursors, redrpc_cursor *cursor)
{
    redrpc_link *place = cursors->next;
    while (place != cursors && !redbin_identical(cursor_of(place)->path, cursor->path))
        place = place->next;
    cursor->path_group =
        place == cursors ? ++engine->last_path_group : cursor_of(place)->path_group;
    list_append(place, &cursor->path_link);
}

/* Encodes the part into `value_bytes`, which is left empty if there is none. */
static const redbin_value *encode_part(redrpc_engine *engine, const redrpc_replica *replica,
                                       const redbin_value *path)
{
    const redbin_value *part =
        replica->value ? redrpc_values_follow(engine, replica->value, path) : NULL;
    engine->value_bytes.size = 0;
    return part && redrpc_values_encode_stored(engine, part) ? part : NULL;
}

/* Keeps the part of each group of cursors that watch this name. */
static bool note_parts(redrpc_engine *engine, redrpc_use use, redrpc_link *cursors,
                       const redrpc_record *change, redrpc_records *parts)
{
    const redrpc_replica *replica = NULL;
    const redrpc_cursor *last = NULL;
    LIST_EACH (link, cursors) {
        redrpc_cursor *cursor = cursor_of(link);
        if (!range_holds(&cursor->range, change->name) ||
            (last && last->path_group == cursor->path_group))
            continue;
        if (!replica &&
            !(replica = redrpc_values_load(engine, use, change->name, change->previous)))
            return false;
        bool has_part = encode_part(engine, replica, cursor->path) != NULL;
        redrpc_record model = {.data = has_part ? engine->value_bytes.data : NULL,
                               .size = engine->value_bytes.size,
                               .audience = cursor};
        redbin_graph_reset(engine->scratch);
        if (!redrpc_engine_ok(engine) || !redrpc_engine_give(engine, parts, &model))
            return false;
        last = cursor;
    }
    return true;
}

/* Sets the model's kind and data. False if the part is as it was. */
static bool compare_part(redrpc_engine *engine, const redrpc_replica *replica,
                         const redrpc_record *before, redrpc_record *model)
{
    const redbin_value *after = encode_part(engine, replica, before->audience->path);
    const redbin_buffer *bytes = &engine->value_bytes;
    if (!after) {
        *model = (redrpc_record){.kind = RECORD_DELETED, .id = model->id, .name = model->name};
        return before->data != NULL;
    }
    if (before->size == bytes->size && memcmp(before->data, bytes->data, bytes->size) == 0)
        return false;
    const redbin_value *old =
        before->data ? redrpc_values_decode(engine->scratch, before->data, before->size, true)
                     : NULL;
    return redrpc_values_describe(engine, old, after, model);
}

static void tell_group(redrpc_engine *engine, redrpc_link *cursors, redrpc_cursor *first,
                       redrpc_record *model, redrpc_records *out)
{
    for (redrpc_link *link = &first->path_link;
         link != cursors && cursor_of(link)->path_group == first->path_group; link = link->next) {
        model->audience = cursor_of(link);
        if (range_holds(&model->audience->range, model->name))
            redrpc_engine_give(engine, out, model);
    }
}

bool redrpc_paths_project(redrpc_engine *engine, redrpc_use use, redrpc_link *cursors,
                          const redrpc_record *change, redrpc_records *out)
{
    redrpc_records parts = {0};
    const redrpc_replica *replica = NULL;
    if (note_parts(engine, use, cursors, change, &parts) && redrpc_records_count(&parts))
        replica = redrpc_values_load(engine, use, change->name, change->id);
    for (size_t i = 0; replica && i < redrpc_records_count(&parts) && redrpc_engine_ok(engine);
         i++) {
        const redrpc_record *before = redrpc_records_at(&parts, i);
        redrpc_record model = {.id = change->id, .name = change->name};
        if (compare_part(engine, replica, before, &model))
            tell_group(engine, cursors, before->audience, &model, out);
        redbin_graph_reset(engine->scratch);
    }
    redrpc_records_clear(&parts);
    return redrpc_engine_ok(engine);
}
