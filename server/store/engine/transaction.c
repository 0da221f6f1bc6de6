#include "server/store/engine/transaction.h"

#include "codec/platform/clock.h"
#include "server/store/engine/fetch.h"
#include "server/store/engine/heads.h"
#include "server/store/engine/history.h"
#include "server/store/engine/paths.h"
#include "server/store/engine/read.h"
#include "server/store/engine/write.h"

#include <stdlib.h>

enum {
    GROUP_REQUESTS = 1024,
    GROUP_BYTES = 8 << 20 /* of input for writes, and of output for reads */
};

static redrpc_store_request *request_of(redrpc_link *link)
{
    return OWNER(link, redrpc_store_request, link);
}

void redrpc_publication_free(redrpc_publication *publication)
{
    if (!publication)
        return;
    redrpc_records_clear(&publication->request.records);
    redrpc_records_clear(&publication->parts);
    free(publication);
}

static redrpc_publication *new_publication(redrpc_engine *engine)
{
    redrpc_publication *publication = calloc(1, sizeof *publication);
    if (publication)
        publication->request.task = TASK_PUBLISH;
    else
        DATABASE_FAIL(engine->database, "out of memory");
    return publication;
}

/* What cannot be worked out here is left for each watch to find in the history. */
static void add_parts(redrpc_engine *engine, redrpc_publication *publication)
{
    const redrpc_records *changes = &publication->request.records;
    engine->request = &publication->request;
    for (size_t i = 0; i < redrpc_records_count(changes) && !list_empty(&engine->path_watches) &&
                       redrpc_engine_ok(engine);
         i++)
        redrpc_paths_project(engine, USE_LIVE_PATHS, &engine->path_watches,
                             redrpc_records_at(changes, i), &publication->parts);
    publication->has_gap = publication->has_gap || publication->request.fault;
}

static void publish(redrpc_transactions *t, redrpc_publication *publication, redrpc_link *done)
{
    while (publication->has_gap && list_pop(&t->engine.path_watches))
        continue;
    publication->request.revision = t->published = t->engine.state.revision;
    list_append(done, &publication->request.link);
}

/* Tells the loop of commits that it has not heard of: those of other daemons, as a rule. */
static void catch_up(redrpc_transactions *t, redrpc_link *done)
{
    redrpc_engine *engine = &t->engine;
    int64_t revision = engine->state.revision;
    redrpc_publication *publication = revision == t->published ? NULL : new_publication(engine);
    if (!publication)
        return;
    redrpc_range all;
    range_init(&all, "", true);
    engine->request = &publication->request;
    publication->has_gap =
        !t->is_watched || revision < t->published ||
        t->published < revision_of(engine->state.horizon) ||
        redrpc_engine_read_changes(engine, &all, t->published, revision, GROUP_BYTES,
                                   &publication->request.records) != revision;
    if (revision < t->published) /* the database was put back, so its ids will be used again */
        redrpc_cache_clear(&engine->values);
    if (!publication->has_gap)
        add_parts(engine, publication);
    if (engine->database->failed)
        redrpc_publication_free(publication);
    else
        publish(t, publication, done);
}

/* Memory may hold what was never committed. */
static void abandon(redrpc_engine *engine)
{
    redrpc_database_rollback(engine->database);
    redrpc_cache_clear(&engine->values);
    redrpc_heads_forget(engine);
}

static bool begin(redrpc_transactions *t, bool writes, redrpc_link *done)
{
    redrpc_engine *engine = &t->engine;
    redrpc_database *database = engine->database;
    engine->has_written = false;
    database->driver->begin(database, writes);
    if (!redrpc_tables_read_state(engine) && database->transient) {
        abandon(engine);
        database->driver->begin(database, writes);
        redrpc_tables_read_state(engine);
    }
    redrpc_heads_recover(engine);
    if (!database->failed) {
        t->synced = redrpc_clock_now();
        catch_up(t, done);
    }
    return !database->failed;
}

/* Commits what was written. The state is read again for the times of the next upkeep. */
static bool commit(redrpc_transactions *t, bool did_upkeep)
{
    redrpc_engine *engine = &t->engine;
    if (engine->has_written)
        redrpc_tables_write_state(engine);
    if (did_upkeep && redrpc_tables_read_state(engine))
        t->synced = redrpc_clock_now();
    redrpc_time began = redrpc_clock_now();
    if (engine->has_written && !engine->database->failed)
        engine->database->driver->commit(engine->database);
    t->commit_time = redrpc_clock_now() - began;
    return !engine->database->failed;
}

static void fail_request(redrpc_transactions *t, redrpc_store_request *request)
{
    const redrpc_database *database = t->engine.database;
    bool is_unknown = database->uncertain && !request->fault;
    request->fault = FAULT_NONE;
    request->is_outage = true;
    t->engine.request = request;
    redrpc_engine_fail(&t->engine, is_unknown ? FAULT_LOST : FAULT_STORAGE, "%s: %s",
                       is_unknown ? "the store cannot tell whether this write was kept"
                                  : "the store failed",
                       database->failure.message);
}

/* Closes the transaction, and notes how the database is doing. */
static bool end(redrpc_transactions *t)
{
    redrpc_engine *engine = &t->engine;
    if (engine->database->failed) {
        t->trouble = engine->database->failure;
        t->cannot_write = t->cannot_write || engine->has_written;
        t->tally.failures++;
        abandon(engine);
        return false;
    }
    if (!engine->has_written)
        redrpc_database_rollback(engine->database);
    else
        t->tally.commits++;
    t->cannot_write = t->cannot_write && !engine->has_written;
    if (!t->cannot_write && !engine->database->damaged)
        t->trouble.message[0] = '\0';
    return true;
}

static bool is_wanted(redrpc_engine *engine, redrpc_store_request *request)
{
    engine->request = request;
    if (request->call && redrpc_call_cancelled(request->call))
        return redrpc_engine_fail(engine, FAULT_CLOSING, "the call was cancelled");
    return !engine->database->failed;
}

static void serve_read(redrpc_engine *engine, redrpc_store_request *request)
{
    if (request->task == TASK_FETCH || request->task == TASK_UNWATCH)
        list_remove(&((redrpc_cursor *)request)->path_link);
    if (!is_wanted(engine, request))
        return;
    if (request->task == TASK_GET)
        redrpc_engine_get(engine, (redrpc_read_request *)request);
    else if (request->task == TASK_HISTORY)
        redrpc_engine_history(engine, (redrpc_read_request *)request);
    else if (request->task == TASK_LIST)
        redrpc_engine_list(engine, (redrpc_list_request *)request);
    else if (request->task == TASK_FETCH)
        redrpc_engine_fetch(engine, (redrpc_cursor *)request);
}

bool redrpc_transact_reads(redrpc_transactions *t, redrpc_link *queue, redrpc_link *done)
{
    redrpc_engine *engine = &t->engine;
    bool has_begun = begin(t, false, done);
    size_t count = 0, bytes = 0;
    LIST_EACH (link, queue) {
        redrpc_store_request *request = request_of(link);
        /* A fault in one read is no reason to fail the next. */
        if (request->task == TASK_COMMIT || count++ == GROUP_REQUESTS || bytes > GROUP_BYTES ||
            (has_begun && engine->database->failed))
            break;
        serve_read(engine, request);
        if (engine->database->failed)
            fail_request(t, request);
        bytes += request->records.bytes;
        list_shift(done, queue);
    }
    return end(t);
}

static void take_group(redrpc_link *queue, redrpc_link *group)
{
    size_t count = 0, bytes = 0;
    list_init(group);
    LIST_EACH (link, queue) {
        if (count == GROUP_REQUESTS || bytes > GROUP_BYTES)
            break;
        if (request_of(link)->task != TASK_COMMIT)
            continue;
        count++;
        bytes += request_of(link)->bytes;
        list_remove(link);
        list_append(group, link);
    }
}

bool redrpc_transact_writes(redrpc_transactions *t, redrpc_link *queue, redrpc_link *done)
{
    redrpc_engine *engine = &t->engine;
    const redrpc_store_state *state = &engine->state;
    redrpc_link group;
    take_group(queue, &group);
    redrpc_publication *publication = begin(t, true, done) ? new_publication(engine) : NULL;
    t->more_expired = false;
    if (publication) {
        bool expiry_is_due = state->next_expiry && state->next_expiry <= state->now;
        engine->request = &publication->request;
        engine->committed = &publication->request.records;
        t->more_expired = expiry_is_due && redrpc_engine_expire(engine);
        LIST_EACH (link, &group) {
            if (is_wanted(engine, request_of(link)))
                redrpc_engine_write(engine, (redrpc_commit_request *)request_of(link));
        }
        add_parts(engine, publication);
        if (commit(t, expiry_is_due) && state->revision != t->published) {
            t->tally.changes += redrpc_records_count(engine->committed);
            publish(t, publication, done);
        } else {
            redrpc_publication_free(publication);
        }
    }
    /* Even a conflict may have been with a write of this group, which did not happen. */
    for (redrpc_link *link; (link = list_shift(done, &group));) {
        if (engine->database->failed)
            fail_request(t, request_of(link));
    }
    return end(t);
}

bool redrpc_transact_trim(redrpc_transactions *t, redrpc_link *done)
{
    if (begin(t, true, done)) {
        int64_t due = redrpc_history_trim_time(&t->engine);
        if (due && due <= t->engine.state.now)
            redrpc_history_trim(&t->engine);
        commit(t, true);
    }
    return end(t);
}
