#include "server/store/engine/values.h"

#include <stdlib.h>
#include <string.h>

enum {
    ANY_DEPTH = 1 << 30,
    ANY_SIZE = 1 << 30,
    GRAPH_OVERHEAD = 4096,
    FREE_GARBAGE = 64 << 10
};

/*
 * Redbin has only a number for a custom currency. So a value that holds any starts with their
 * codes, each after a space, and a NUL. No change of the daemon's setting can then change what is
 * stored.
 */
static bool put_currencies_first(redbin_buffer *bytes, const char *currencies)
{
    size_t size = strlen(currencies) + 1;
    if (!redbin_buffer_reserve(bytes, size))
        return false;
    memmove(bytes->data + size, bytes->data, bytes->size);
    memcpy(bytes->data, currencies, size);
    bytes->size += size;
    return true;
}

const redbin_value *redrpc_values_decode(redbin_graph *graph, const void *data, size_t size,
                                         bool borrow)
{
    redbin_read_options options = {.format = REDBIN_FORMAT_DEFAULT,
                                   .max_depth = ANY_DEPTH,
                                   .max_size = SIZE_MAX / 2,
                                   .borrow_input = borrow,
                                   .one_root = true};
    const char *start = data, *end = start + size - SEAL_SIZE;
    const char *list_end = *start == ' ' ? memchr(start, '\0', size - SEAL_SIZE) : NULL;
    if (list_end) {
        options.currencies = start;
        start = list_end + 1;
    }
    return redbin_read(graph, start, (size_t)(end - start), &options, NULL);
}

bool redrpc_values_encode(const redbin_value *value, size_t max_size, size_t max_depth,
                          redbin_buffer *out, redbin_error *error)
{
    char currencies[REDBIN_CURRENCY_LIST_SIZE];
    currencies[0] = '\0';
    /* What Red cannot load would end the watch of every Red program. */
    redbin_write_options options = {.format = REDBIN_FORMAT_DEFAULT,
                                    .max_size = max_size,
                                    .max_depth = max_depth,
                                    .for_red = true,
                                    .growing_currencies = currencies};
    /* A line break before a value belongs to the block in which it stood. */
    redbin_graph *copies = NULL;
    if (redbin_starts_line(value))
        value = redbin_with_line(copies = redbin_graph_new(), value, false);
    out->size = 0;
    *error = (redbin_error){.status = REDBIN_NO_MEMORY, .message = "out of memory"};
    bool written = value && redbin_write(value, &options, out, error) &&
                   (!*currencies || put_currencies_first(out, currencies)) && redrpc_seal(out);
    redbin_graph_free(copies);
    return written;
}

bool redrpc_values_encode_stored(redrpc_engine *engine, const redbin_value *value)
{
    redbin_error error;
    return redrpc_values_encode(value, ANY_SIZE, ANY_DEPTH, &engine->value_bytes, &error) ||
           redrpc_engine_fail(engine,
                              error.status == REDBIN_NO_MEMORY ? FAULT_BUSY : FAULT_TOO_LARGE, "%s",
                              error.message);
}

bool redrpc_values_describe(redrpc_engine *engine, const redbin_value *before,
                            const redbin_value *after, redrpc_record *model)
{
    const redbin_value *patch =
        before ? redbin_patch_make(engine->scratch, before, after, NULL) : NULL;
    if (patch && redbin_length(patch) == 0)
        return false;
    redbin_error error;
    bool is_shorter = patch && redrpc_values_encode(patch, engine->value_bytes.size - SEAL_SIZE,
                                                    engine->limits.max_depth + PATCH_DEPTH,
                                                    &engine->patch_bytes, &error);
    const redbin_buffer *bytes = is_shorter ? &engine->patch_bytes : &engine->value_bytes;
    model->kind = is_shorter ? RECORD_PATCH : RECORD_VALUE;
    model->data = bytes->data;
    model->size = bytes->size;
    return true;
}

const redbin_value *redrpc_values_follow(redrpc_engine *engine, const redbin_value *value,
                                         const redbin_value *path)
{
    redbin_error error;
    const redbin_value *part = redbin_follow(engine->scratch, value, path, &error);
    if (!part && error.status != REDBIN_MISMATCH)
        redrpc_engine_fail(engine, error.status == REDBIN_NO_MEMORY ? FAULT_BUSY : FAULT_BAD_ARGS,
                           "%s", error.message);
    return part;
}

static void free_replica(redrpc_cached *cached)
{
    redrpc_replica *replica = OWNER(cached, redrpc_replica, cached);
    redbin_graph_free(replica->graph);
    free(replica);
}

void redrpc_values_init(redrpc_engine *engine)
{
    redrpc_cache_init(&engine->values, engine->limits.cache_bytes, free_replica);
}

static redrpc_replica *find(redrpc_engine *engine, redrpc_use use, const char *name, bool or_add)
{
    char key[MAX_METHOD_NAME + 2];
    size_t size = (size_t)snprintf(key, sizeof key, "%c%s", use, name) + 1;
    uint64_t hash = redrpc_cache_hash(&engine->values, key);
    redrpc_cached *cached = redrpc_cache_find(&engine->values, key, hash);
    if (cached || !or_add)
        return cached ? OWNER(cached, redrpc_replica, cached) : NULL;
    redrpc_replica *replica = calloc(1, sizeof *replica + size);
    if (!replica || !(replica->graph = redbin_graph_new())) {
        free(replica);
        return NULL;
    }
    replica->cached.key = memcpy(replica->key, key, size);
    redrpc_cache_add(&engine->values, &replica->cached, hash);
    return replica;
}

void redrpc_values_forget(redrpc_engine *engine, const char *name)
{
    redrpc_replica *replica = find(engine, USE_PRESENT, name, false);
    redrpc_cache_remove(&engine->values, replica ? &replica->cached : NULL);
}

static void collect_garbage(redrpc_replica *replica)
{
    if (redbin_graph_size(replica->graph) <= 3 * replica->loaded_size + FREE_GARBAGE)
        return;
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *copy = redbin_copy(graph, replica->value);
    redbin_graph_free(copy ? replica->graph : graph);
    if (!copy)
        return;
    replica->graph = graph;
    replica->value = copy;
    replica->loaded_size = redbin_graph_size(graph);
}

void redrpc_values_settle(redrpc_engine *engine, redrpc_replica *replica)
{
    collect_garbage(replica);
    redrpc_cache_resize(&engine->values, &replica->cached,
                        GRAPH_OVERHEAD + redbin_graph_size(replica->graph) * 5 / 4);
}

typedef struct rebuilding {
    redrpc_engine *engine;
    redrpc_replica *replica;
    redbin_graph *patches;
    bool has_rows;
} rebuilding;

static void start_again(redrpc_replica *replica)
{
    redbin_graph_reset(replica->graph);
    replica->value = NULL;
}

static void replay(const redrpc_field *row, void *context)
{
    rebuilding *r = context;
    redrpc_replica *replica = r->replica;
    redrpc_field value = row[2], patch = row[3], data = value.size ? value : patch;
    bool follows = !patch.size || value.size || (replica->value && replica->id == row[1].number);
    r->has_rows = true;
    replica->id = row[0].number;
    if (!redrpc_engine_ok(r->engine))
        return;
    if (!follows || (data.size && !redrpc_seal_is_whole(data.data, data.size))) {
        redrpc_engine_fail(r->engine, FAULT_STORAGE, "revision %lld of %s is damaged",
                           (long long)revision_of(replica->id), replica->key + 1);
        return;
    }
    if (value.size || !patch.size)
        start_again(replica);
    if (value.size) {
        replica->value = redrpc_values_decode(replica->graph, value.data, value.size, false);
        replica->loaded_size = redbin_graph_size(replica->graph);
    } else if (patch.size) {
        const redbin_value *steps = redrpc_values_decode(r->patches, patch.data, patch.size, false);
        replica->value =
            steps ? redbin_patch_apply(replica->graph, replica->value, steps, NULL) : NULL;
        redbin_graph_reset(r->patches);
        collect_garbage(replica);
    }
    if (data.size && !replica->value)
        redrpc_engine_fail(r->engine, FAULT_STORAGE, "revision %lld of %s cannot be rebuilt",
                           (long long)revision_of(replica->id), replica->key + 1);
}

static bool rebuild(redrpc_engine *engine, redrpc_replica *replica, int64_t id)
{
    rebuilding r = {engine, replica, redbin_graph_new(), false};
    if (!r.patches)
        return redrpc_engine_no_memory(engine);
    redrpc_field range[] = {{.number = id}, {.number = replica->id}};
    redrpc_database_run(engine->database, SQL_READ_CHAIN, range, replay, &r);
    redbin_graph_free(r.patches);
    if (!r.has_rows) /* a deletion that has left the history */
        start_again(replica);
    replica->id = id;
    return redrpc_engine_ok(engine);
}

redrpc_replica *redrpc_values_load(redrpc_engine *engine, redrpc_use use, const char *name,
                                   int64_t id)
{
    redrpc_replica *replica = find(engine, use, name, true);
    if (!replica) {
        redrpc_engine_no_memory(engine);
        return NULL;
    }
    if (replica->id != id && !rebuild(engine, replica, id)) {
        redrpc_cache_remove(&engine->values, &replica->cached);
        return NULL;
    }
    redrpc_values_settle(engine, replica);
    return replica;
}

const redbin_value *redrpc_values_present(redrpc_engine *engine, const redrpc_head *head)
{
    const redrpc_record *record = head->record;
    const redbin_value *value = NULL;
    if (record->data) {
        value = redrpc_values_decode(engine->scratch, record->data, record->size, false);
    } else {
        const redrpc_replica *replica =
            redrpc_values_load(engine, USE_PRESENT, record->name, head->id);
        value = replica ? replica->value : NULL;
    }
    if (!value)
        redrpc_engine_fail(engine, FAULT_STORAGE, "the value of %s cannot be read", record->name);
    return value;
}
