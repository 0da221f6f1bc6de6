#include "server/store/engine/tables.h"

#define NUMBER(value) ((redrpc_field){.number = (int64_t)(value)})
#define TEXT(text) ((redrpc_field){.data = (text), .size = strlen(text)})
#define FIELDS(...) ((const redrpc_field[]){__VA_ARGS__})

/* Where the rows of one statement go. */
typedef struct destination {
    redrpc_engine *engine;
    void *rows;
} destination;

static bool query(redrpc_engine *engine, redrpc_statement statement, const redrpc_field *parameters,
                  redrpc_row_callback *callback, void *rows)
{
    redrpc_database_run(engine->database, statement, parameters, callback,
                        &(destination){engine, rows});
    return redrpc_engine_ok(engine);
}

static void update(redrpc_engine *engine, redrpc_statement statement,
                   const redrpc_field *parameters)
{
    engine->has_written = true;
    redrpc_database_run(engine->database, statement, parameters, NULL, NULL);
}

static const char *text_of(redrpc_field field, char text[MAX_METHOD_NAME + 1])
{
    size_t size = field.size < MAX_METHOD_NAME ? field.size : MAX_METHOD_NAME;
    if (size)
        memcpy(text, field.data, size);
    text[size] = '\0';
    return text;
}

static void take_state(const redrpc_field *row, void *state)
{
    *(redrpc_store_state *)state =
        (redrpc_store_state){row[0].number, row[1].number, row[2].number, row[3].number,
                             row[4].number, row[5].number, row[6].number};
}

bool redrpc_tables_read_state(redrpc_engine *engine)
{
    redrpc_store_state state = {0};
    if (redrpc_database_run(engine->database, SQL_READ_STATE, NULL, take_state, &state) &&
        state.now)
        engine->state = state;
    else
        DATABASE_FAIL(engine->database, "it is damaged (its state is missing)");
    return !engine->database->failed;
}

void redrpc_tables_write_state(redrpc_engine *engine)
{
    const redrpc_store_state *state = &engine->state;
    update(engine, SQL_WRITE_STATE,
           FIELDS(NUMBER(state->revision), NUMBER(state->horizon), NUMBER(state->value_bytes),
                  NUMBER(state->history_bytes)));
}

/* A damaged value is left out, so that it fails only what needs it, and can be overwritten. */
static void take_head(const redrpc_field *row, void *context)
{
    destination *to = context;
    char name[MAX_METHOD_NAME + 1];
    redrpc_record model = {
        .kind = RECORD_VALUE, .id = row[1].number, .name = text_of(row[0], name)};
    if (redrpc_seal_is_whole(row[6].data, row[6].size)) {
        model.data = row[6].data;
        model.size = row[6].size;
    }
    redrpc_head *head = to->rows;
    *head = (redrpc_head){row[1].number, row[2].number, row[3].number,
                          row[4].number, row[5].number, redrpc_record_new(&model)};
    if (!head->record)
        redrpc_engine_no_memory(to->engine);
}

static void add_head(const redrpc_field *row, void *context)
{
    destination *to = context;
    redrpc_heads *heads = to->rows;
    take_head(row, &(destination){to->engine, &heads->items[heads->count++]});
}

bool redrpc_tables_read_head(redrpc_engine *engine, const char *name, redrpc_head *head)
{
    *head = (redrpc_head){0};
    return query(engine, SQL_READ_HEAD, FIELDS(NUMBER(SMALL_VALUE), TEXT(name)), take_head, head);
}

bool redrpc_tables_read_head_of_put(redrpc_engine *engine, int64_t id, bool with_value,
                                    redrpc_head *head)
{
    *head = (redrpc_head){0};
    if (query(engine, SQL_READ_HEAD_OF_PUT,
              FIELDS(NUMBER(with_value ? SMALL_VALUE : 0), NUMBER(id)), take_head, head) &&
        !head->record)
        DATABASE_FAIL(engine->database, "it is damaged (a change is missing)");
    return redrpc_engine_ok(engine);
}

static void follow_change(const redrpc_field *row, void *context)
{
    destination *to = context;
    char text[MAX_METHOD_NAME + 1];
    const char *name = text_of(row[0], text);
    int64_t size = row[2].number;
    if (size <= 0)
        redrpc_deferred_heads_remove(to->rows, name);
    else if (!redrpc_deferred_heads_put(to->rows, name, row[1].number, size))
        DATABASE_FAIL(to->engine->database, "out of memory");
}

bool redrpc_tables_read_deferred(redrpc_engine *engine, redrpc_deferred_heads *heads)
{
    redrpc_database_run(engine->database, SQL_READ_LATEST, FIELDS(NUMBER(MOST_DEFERRED)),
                        follow_change, &(destination){engine, heads});
    return !engine->database->failed;
}

bool redrpc_tables_read_heads(redrpc_engine *engine, const redrpc_range *range, size_t limit,
                              bool with_values, redrpc_heads *heads)
{
    heads->count = 0;
    return query(engine, SQL_READ_HEADS,
                 FIELDS(NUMBER(with_values ? SMALL_VALUE : 0), TEXT(range->from),
                        TEXT(range->below), NUMBER(limit)),
                 add_head, heads);
}

bool redrpc_tables_read_expired(redrpc_engine *engine, redrpc_heads *heads)
{
    heads->count = 0;
    return query(engine, SQL_READ_EXPIRED,
                 FIELDS(NUMBER(0), NUMBER(engine->state.now), NUMBER(PAGE_ROWS)), add_head, heads);
}

void redrpc_heads_clear(redrpc_heads *heads)
{
    while (heads->count)
        redrpc_record_release(heads->items[--heads->count].record);
}

void redrpc_tables_write_head(redrpc_engine *engine, const char *name, const redrpc_head *head)
{
    redrpc_store_state *state = &engine->state;
    if (head->expires && (!state->next_expiry || head->expires < state->next_expiry))
        state->next_expiry = head->expires;
    update(engine, SQL_WRITE_HEAD,
           FIELDS(TEXT(name), NUMBER(head->id), NUMBER(head->size), NUMBER(head->slack),
                  NUMBER(head->debt), NUMBER(head->expires)));
}

void redrpc_tables_write_head_of_put(redrpc_engine *engine, const redrpc_deferred_head *put)
{
    update(engine, SQL_WRITE_HEAD_OF_PUT,
           FIELDS(TEXT(put->name), NUMBER(put->id), NUMBER(put->size)));
}

static void add_change(const redrpc_field *row, void *context)
{
    destination *to = context;
    char name[MAX_METHOD_NAME + 1], author[MAX_METHOD_NAME + 1];
    int64_t patch_size = row[5].number, value_size = row[6].number;
    redrpc_record model = {.kind = patch_size   ? RECORD_PATCH
                                   : value_size ? RECORD_VALUE
                                                : RECORD_DELETED,
                           .id = row[0].number,
                           .previous = row[1].number,
                           .time = row[2].number,
                           .name = text_of(row[3], name),
                           .author = text_of(row[4], author)};
    if (redrpc_seal_is_whole(row[7].data, row[7].size)) {
        model.data = row[7].data;
        model.size = row[7].size;
    }
    redrpc_engine_give(to->engine, to->rows, &model);
}

bool redrpc_tables_read_changes(redrpc_engine *engine, const redrpc_range *range, int64_t after,
                                int64_t last, redrpc_records *changes)
{
    return query(engine, SQL_READ_CHANGES,
                 FIELDS(NUMBER(SMALL_VALUE), NUMBER(after), NUMBER(last), TEXT(range->from),
                        TEXT(range->below), NUMBER(PAGE_ROWS)),
                 add_change, changes);
}

bool redrpc_tables_read_history(redrpc_engine *engine, int64_t id, redrpc_records *changes)
{
    return query(
        engine, SQL_READ_HISTORY,
        FIELDS(NUMBER(SMALL_VALUE), NUMBER(id), NUMBER(engine->state.horizon), NUMBER(PAGE_ROWS)),
        add_change, changes);
}

bool redrpc_tables_complete(redrpc_engine *engine, redrpc_record *change, redrpc_records *out)
{
    if (change->data || change->kind == RECORD_DELETED)
        return redrpc_records_push(out, redrpc_record_retain(change)) ||
               redrpc_engine_no_memory(engine);
    if (!query(engine, SQL_READ_CHANGE, FIELDS(NUMBER(INT32_MAX), NUMBER(change->id)), add_change,
               out))
        return false;
    const redrpc_record *read = redrpc_records_last(out);
    return (read && read->id == change->id && read->data) ||
           redrpc_engine_fail(engine, FAULT_STORAGE, "revision %lld of %s is damaged",
                              (long long)revision_of(change->id), change->name);
}

static void take_id(const redrpc_field *row, void *context)
{
    *(int64_t *)((destination *)context)->rows = row[0].number;
}

bool redrpc_tables_find_earlier(redrpc_engine *engine, int64_t head, int64_t revision, int64_t *id)
{
    *id = head;
    return revision_of(head) <= revision ||
           query(engine, SQL_FIND_EARLIER, FIELDS(NUMBER(head), NUMBER(last_id_of(revision))),
                 take_id, id);
}

void redrpc_tables_write_change(redrpc_engine *engine, const redrpc_record *change,
                                const redrpc_record *whole)
{
    redrpc_field data = {.data = change->data, .size = change->size}, patch = {0}, value = data;
    if (change->kind == RECORD_PATCH) {
        patch = data;
        value =
            whole ? (redrpc_field){.data = whole->data, .size = whole->size} : (redrpc_field){0};
    }
    redrpc_store_state *state = &engine->state;
    state->history_bytes += (int64_t)(ROW_BYTES + strlen(change->name) + patch.size + value.size);
    if (!state->oldest_change)
        state->oldest_change = change->time;
    update(engine, SQL_WRITE_CHANGE,
           FIELDS(NUMBER(change->id), NUMBER(change->previous), NUMBER(change->time),
                  TEXT(change->name), TEXT(change->author), patch, value));
}
