/* A commit is planned whole before a row is written, so one that is refused leaves nothing. */
#include "server/store/engine/write.h"

#include "server/store/engine/heads.h"
#include "server/store/engine/values.h"

#include <stdlib.h>

enum {
    REPLAY_COST = 256, /* what reading and applying a patch costs, in bytes of a value */
    SURPRISING_GROWTH = 16,
    PROBE_STEP = 24,
    PROBE_SIZE = sizeof(uint64_t),
    FILTER_BITS = 12
};

typedef struct plan {
    const redrpc_write *write;
    redrpc_head before, after; /* `after` has no record */
    redrpc_record model;       /* of the change, without its kind and data */
    redrpc_record *change;     /* NULL if the value stays as it is */
    redrpc_record *whole;      /* the value after a patch, when it is time to store it again */
    bool touched_cache;
} plan;

static bool refuse_value(redrpc_engine *engine, const char *name, const redbin_error *error)
{
    if (error->status == REDBIN_NO_MEMORY)
        return redrpc_engine_no_memory(engine);
    if (error->status != REDBIN_OVER_LIMIT)
        return redrpc_engine_fail(engine, FAULT_BAD_ARGS, "%s cannot be stored: %s", name,
                                  error->message);
    return redrpc_engine_fail(engine, FAULT_TOO_LARGE,
                              "%s would be too large: %s (store-max-value is %zu bytes, and a "
                              "value may be %zu deep)",
                              name, error->message, engine->limits.max_value,
                              engine->limits.max_depth);
}

/* Encodes the new value into `value_bytes`, if it is within the limits. */
static bool measure(redrpc_engine *engine, plan *p, const redbin_value *value)
{
    redbin_error error;
    if (!redrpc_values_encode(value, engine->limits.max_value, engine->limits.max_depth,
                              &engine->value_bytes, &error))
        return refuse_value(engine, p->write->name, &error);
    p->after.size = (int64_t)(engine->value_bytes.size - SEAL_SIZE);
    p->after.slack = 0;
    return true;
}

static redrpc_record *new_record(redrpc_engine *engine, const plan *p, redrpc_record_kind kind,
                                 const redbin_buffer *bytes)
{
    redrpc_record model = p->model;
    model.kind = kind;
    model.data = bytes ? bytes->data : NULL;
    model.size = bytes ? bytes->size : 0;
    redrpc_record *record = redrpc_record_new(&model);
    if (!record)
        redrpc_engine_no_memory(engine);
    return record;
}

/* A value is stored whole again once its patches cost as much to read as it does. */
static bool is_due_whole(const plan *p, size_t patch_size)
{
    return p->before.debt + REPLAY_COST + (int64_t)patch_size >= p->after.size;
}

/* From `patch_bytes` or `value_bytes`. If the value is due whole, the latter must hold it. */
static bool record_change(redrpc_engine *engine, plan *p, redrpc_record_kind kind)
{
    size_t patch_size = engine->patch_bytes.size;
    p->after.id = p->model.id;
    p->after.debt = 0;
    p->change = new_record(engine, p, kind,
                           kind == RECORD_PATCH ? &engine->patch_bytes : &engine->value_bytes);
    if (kind == RECORD_PATCH && is_due_whole(p, patch_size))
        p->whole = new_record(engine, p, RECORD_VALUE, &engine->value_bytes);
    else if (kind == RECORD_PATCH)
        p->after.debt = p->before.debt + REPLAY_COST + (int64_t)patch_size;
    return redrpc_engine_ok(engine);
}

static unsigned filter_bit(const uint8_t *probe)
{
    uint64_t bytes;
    memcpy(&bytes, probe, PROBE_SIZE);
    return (unsigned)(bytes * UINT64_C(0x9E3779B97F4A7C15) >> (64 - FILTER_BITS));
}

/*
 * A patch can only be the shorter if two values have runs of bytes in common. For small ones a few
 * probes tell, at a fraction of the cost of making the patch. A filter spares most of the searches.
 */
static bool has_little_in_common(const redrpc_record *old, const redbin_buffer *bytes)
{
    bool may_hold[1 << FILTER_BITS] = {0};
    for (size_t at = 0; at + PROBE_SIZE <= old->size; at++)
        may_hold[filter_bit(old->data + at)] = true;
    size_t found = 0;
    for (size_t at = PROBE_STEP; at + PROBE_SIZE <= bytes->size && found < 2; at += PROBE_STEP)
        found += may_hold[filter_bit(bytes->data + at)] &&
                 memmem(old->data, old->size, bytes->data + at, PROBE_SIZE);
    return found < 2;
}

static bool plan_put(redrpc_engine *engine, plan *p)
{
    const redrpc_write *write = p->write;
    const redbin_value *before = p->before.size ? redrpc_values_present(engine, &p->before) : NULL;
    if (engine->request->fault == FAULT_STORAGE) /* a damaged value can be replaced */
        engine->request->fault = FAULT_NONE;
    if (!redrpc_engine_ok(engine) || !measure(engine, p, write->operand))
        return false;
    p->after.expires = write->ttl ? engine->state.now + write->ttl : 0;
    if (before && p->before.record->data && p->after.size <= SMALL_VALUE &&
        has_little_in_common(p->before.record, &engine->value_bytes))
        return redbin_identical(before, write->operand) || record_change(engine, p, RECORD_VALUE);
    redrpc_record told;
    return !redrpc_values_describe(engine, before, write->operand, &told) ||
           record_change(engine, p, told.kind);
}

static bool refuse_patch(redrpc_engine *engine, const plan *p, const redbin_error *error)
{
    engine->request->revision = head_revision(&p->before);
    redrpc_fault_code code = error->status == REDBIN_TEST_FAILED  ? FAULT_CONFLICT
                             : error->status == REDBIN_OVER_LIMIT ? FAULT_TOO_LARGE
                             : error->status == REDBIN_NO_MEMORY  ? FAULT_BUSY
                                                                  : FAULT_BAD_ARGS;
    return redrpc_engine_fail(engine, code, "%s: %s", p->write->name, error->message);
}

/*
 * Measuring a value costs as much as the value, so a patch only adds its own size to an upper
 * bound. That will not do near a limit, nor where a short patch made much, as by widening a string.
 */
static bool must_measure(const redrpc_engine *engine, const plan *p, const redbin_edit *edit,
                         size_t growth)
{
    size_t patch_size = engine->patch_bytes.size;
    uint64_t bound = (uint64_t)(p->after.size + p->after.slack);
    return bound <= SMALL_VALUE || bound > engine->limits.max_value ||
           (uint64_t)engine->state.value_bytes + patch_size > engine->limits.max_size ||
           redbin_edit_depth(edit) > engine->limits.max_depth ||
           growth > SURPRISING_GROWTH * patch_size + SMALL_VALUE || is_due_whole(p, patch_size);
}

/* Whether the value has become shorter than the patch, found out at the patch's cost. */
static bool has_shrunk(redrpc_engine *engine, const redbin_value *value)
{
    redbin_error error;
    return redrpc_values_encode(value, engine->patch_bytes.size - SEAL_SIZE - 1,
                                engine->limits.max_depth, &engine->value_bytes, &error);
}

static bool plan_edit(redrpc_engine *engine, plan *p, const redbin_edit *edit, size_t growth)
{
    const redbin_value *value = redbin_edit_value(edit);
    const redbin_value *patch = redbin_edit_patch(edit, engine->scratch);
    redbin_error error;
    if (!patch ||
        !redrpc_values_encode(patch, engine->limits.max_value,
                              engine->limits.max_depth + PATCH_DEPTH, &engine->patch_bytes, &error))
        return measure(engine, p, value) && record_change(engine, p, RECORD_VALUE);

    p->after.slack += (int64_t)engine->patch_bytes.size;
    if (!must_measure(engine, p, edit, growth) && !has_shrunk(engine, value))
        return record_change(engine, p, RECORD_PATCH);
    return measure(engine, p, value) &&
           record_change(engine, p,
                         engine->value_bytes.size < engine->patch_bytes.size ? RECORD_VALUE
                                                                             : RECORD_PATCH);
}

static bool plan_patch(redrpc_engine *engine, plan *p)
{
    const redbin_value *value = redrpc_values_present(engine, &p->before);
    if (!value)
        return false;
    redrpc_replica *replica =
        p->before.record->data
            ? NULL
            : redrpc_values_load(engine, USE_PRESENT, p->write->name, p->before.id);
    redbin_graph *graph = replica ? replica->graph : engine->scratch;
    size_t size_before = redbin_graph_size(graph);

    redbin_error error;
    redbin_edit *edit =
        redbin_edit_begin(graph, replica ? replica->value : value, p->write->operand, &error);
    if (!edit)
        return refuse_patch(engine, p, &error);
    if (!redbin_edit_changed(edit) ||
        !plan_edit(engine, p, edit, redbin_graph_size(graph) - size_before)) {
        redbin_edit_rollback(edit);
        return redrpc_engine_ok(engine);
    }
    value = redbin_edit_value(edit);
    redbin_edit_commit(edit);
    if (replica) {
        p->touched_cache = true;
        replica->value = value;
        replica->id = p->model.id;
        redrpc_values_settle(engine, replica);
    }
    return true;
}

static bool plan_delete(redrpc_engine *engine, plan *p)
{
    p->after = (redrpc_head){.id = p->model.id};
    redrpc_values_forget(engine, p->write->name);
    return (p->change = new_record(engine, p, RECORD_DELETED, NULL)) != NULL;
}

static bool check_condition(redrpc_engine *engine, const plan *p)
{
    const redrpc_write *write = p->write;
    int64_t revision = head_revision(&p->before);
    if (write->expected == NO_REVISION || write->expected == revision)
        return true;
    engine->request->revision = revision;
    return redrpc_engine_fail(engine, FAULT_CONFLICT, "%s is at revision %lld, not %lld",
                              write->name, (long long)revision, (long long)write->expected);
}

static bool plan_change(redrpc_engine *engine, plan *p, const char *author, size_t place)
{
    redrpc_action action = p->write->action;
    p->after = p->before;
    p->after.record = NULL;
    p->model = (redrpc_record){.id = first_id_of(engine->state.revision + 1) + (int64_t)place,
                               .previous = p->before.id,
                               .time = engine->state.now,
                               .name = p->write->name,
                               .author = author};
    if (!p->before.size && (action == ACTION_PATCH || action == ACTION_DELETE))
        return redrpc_engine_fail(engine, FAULT_NOT_FOUND, "there is no value named %s",
                                  p->write->name);
    bool planned = action == ACTION_PUT      ? plan_put(engine, p)
                   : action == ACTION_PATCH  ? plan_patch(engine, p)
                   : action == ACTION_DELETE ? plan_delete(engine, p)
                                             : true;
    redbin_graph_reset(engine->scratch);
    return planned;
}

/* What a change adds to the size of the store. */
static int64_t growth_of(const plan *p)
{
    int64_t name_size = (int64_t)strlen(p->write->name);
    int64_t before = p->before.size ? name_size + p->before.size + p->before.slack : 0;
    int64_t after = p->after.size ? name_size + p->after.size + p->after.slack : 0;
    return p->change ? after - before : 0;
}

static void carry_out(redrpc_engine *engine, plan *p)
{
    if (!p->change) {
        if (p->after.expires != p->before.expires)
            redrpc_heads_write_expiry(engine, &p->before, p->after.expires);
        return;
    }
    engine->state.value_bytes += growth_of(p);
    engine->state.revision = revision_of(p->change->id);
    redrpc_tables_write_change(engine, p->change, p->whole);
    redrpc_heads_write(engine, p->change, &p->before, &p->after);
    if (!redrpc_records_push(engine->committed, redrpc_record_retain(p->change)))
        DATABASE_FAIL(engine->database, "out of memory");
}

static bool plan_commit(redrpc_engine *engine, const redrpc_commit_request *commit, plan *plans)
{
    for (size_t i = 0; i < commit->count; i++) {
        plans[i].write = &commit->writes[i];
        if (!redrpc_heads_read(engine, commit->writes[i].name, &plans[i].before) ||
            !check_condition(engine, &plans[i]))
            return false;
    }
    int64_t growth = 0;
    for (size_t i = 0; i < commit->count; i++) {
        if (!plan_change(engine, &plans[i], commit->author, i))
            return false;
        growth += growth_of(&plans[i]);
    }
    return growth <= 0 ||
           (uint64_t)(engine->state.value_bytes + growth) <= engine->limits.max_size ||
           redrpc_engine_fail(engine, FAULT_STORAGE,
                              "the store is full: its values may take %zu bytes (store-max-size)",
                              engine->limits.max_size);
}

void redrpc_engine_write(redrpc_engine *engine, redrpc_commit_request *commit)
{
    plan only = {0}, *plans = commit->count > 1 ? calloc(commit->count, sizeof *plans) : &only;
    if (!plans) {
        redrpc_engine_no_memory(engine);
        return;
    }
    bool accepted = plan_commit(engine, commit, plans);
    for (plan *p = plans; p < plans + commit->count; p++) {
        if (accepted)
            carry_out(engine, p);
        else if (p->touched_cache)
            redrpc_values_forget(engine, p->write->name);
        redrpc_record_release(p->before.record);
        redrpc_record_release(p->change);
        redrpc_record_release(p->whole);
    }
    if (accepted)
        commit->request.revision =
            commit->is_single ? revision_of(only.after.id) : engine->state.revision;
    if (plans != &only)
        free(plans);
}

bool redrpc_engine_expire(redrpc_engine *engine)
{
    redrpc_heads due;
    redrpc_tables_read_expired(engine, &due);
    for (size_t i = 0; i < due.count && redrpc_engine_ok(engine); i++) {
        redrpc_write write = {.name = due.items[i].record->name, .action = ACTION_DELETE};
        plan p = {.write = &write, .before = due.items[i]};
        if (plan_change(engine, &p, NULL, 0))
            carry_out(engine, &p);
        redrpc_record_release(p.change);
    }
    bool is_full_page = due.count == PAGE_ROWS;
    redrpc_heads_clear(&due);
    return is_full_page;
}
