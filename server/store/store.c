#include "server/store/store.h"

#include "server/core/loop.h"
#include "server/core/report.h"
#include "server/handlers/handlers.h"
#include "server/store/methods/reads.h"
#include "server/store/methods/recent.h"
#include "server/store/methods/watch.h"
#include "server/store/methods/writes.h"

#include <stdlib.h>

enum {
    ANSWER_DEPTH = 5,   /* the levels around a value in the deepest answer: a patch in a history */
    ANSWER_BYTES = 1024 /* and room for what stands beside it in an item */
};

typedef struct store_settings {
    char *location;
    size_t max_value, max_size, history_size, cache;
    redrpc_time history_age, timeout;
} store_settings;

#define FIELD(name) offsetof(store_settings, name)

static const redrpc_setting rows[] = {
    {"store", SETTING_TEXT, FIELD(location), .argument = "PLACE",
     .is_file = redrpc_database_is_file,
     .help = "where to keep values: a file, memory, or a postgresql:// URL"},
    {"store-max-value", SETTING_SIZE, FIELD(max_value), .help = "the size of one stored value",
     .least = KIB, .most = 512 * MIB, .initial = 8 * MIB},
    {"store-max-size", SETTING_SIZE, FIELD(max_size), .help = "the size of all stored values",
     ANY_SIZE, .initial = 8 * GIB},
    {"store-history-age", SETTING_TIME, FIELD(history_age), .help = "how long changes are kept",
     .least = MILLISECOND, .most = 36500 * DAY, .initial = 7 * DAY},
    {"store-history-size", SETTING_SIZE, FIELD(history_size),
     .help = "the size of the changes that are kept", ANY_SIZE, .initial = 256 * MIB},
    {"store-cache", SETTING_SIZE, FIELD(cache), .help = "the memory for stored values in use",
     ANY_SIZE, .initial = 128 * MIB},
    {"store-timeout", SETTING_TIME, FIELD(timeout),
     .help = "the silence after which PostgreSQL is gone", .least = 100 * MILLISECOND, .most = DAY,
     .initial = 10 * SECOND},
    {0},
};

#define READS                                              \
    {                                                      \
        .is_for_every_key = true, .listed_for = RIGHT_READ \
    }
#define WRITES                                              \
    {                                                       \
        .is_for_every_key = true, .listed_for = RIGHT_WRITE \
    }

static const redrpc_builtin methods[] = {
    {"rpc/store/get", redrpc_serve_get, .traits = READS,
     .doc = "Gives a stored value and its revision: NAME #[path: [...] revision: R]"},
    {"rpc/store/put", redrpc_serve_put, .traits = WRITES,
     .doc = "Stores a value: NAME VALUE #[if: R ttl: TIME]"},
    {"rpc/store/patch", redrpc_serve_patch, .traits = WRITES,
     .doc = "Changes parts of a stored value: NAME PATCH #[if: R]"},
    {"rpc/store/delete", redrpc_serve_delete, .traits = WRITES,
     .doc = "Deletes a stored value: NAME #[if: R]"},
    {"rpc/store/commit", redrpc_serve_commit, .traits = WRITES,
     .doc = "Changes several stored values, all or none: [#[name: NAME if: R put: VALUE] ...]"},
    {"rpc/store/list", redrpc_serve_list, .traits = READS,
     .doc = "Lists stored values by name: PATTERN #[after: NAME limit: N]"},
    {"rpc/store/history", redrpc_serve_history, .traits = READS,
     .doc = "Gives a stored value's changes, newest first: NAME #[limit: N]"},
    {"rpc/store/watch", redrpc_serve_watch,
     .traits = {.is_for_every_key = true, .listed_for = RIGHT_READ, .is_endless = true},
     .doc = "Streams stored values and their changes: PATTERN #[since: R path: [...]]"},
};

static void explain_absence(redrpc_call *call, void *context)
{
    (void)context;
    redrpc_fail(call, REDRPC_NO_METHOD,
                "this daemon has no store; give it the setting store, as in redrpcd --store FILE");
}

static bool add_absent_methods(redrpc_server *server, redrpc_error *error)
{
    redrpc_builtin absent[sizeof methods / sizeof *methods];
    for (size_t i = 0; i < sizeof absent / sizeof *absent; i++)
        absent[i] = (redrpc_builtin){methods[i].name, explain_absence,
                                     .traits = {.is_for_every_key = true, .is_unlisted = true}};
    return ADD_BUILTINS(server, absent, NULL, error);
}

/* Whatever is stored must fit a message again. */
static redrpc_store_limits limits_from(const store_settings *settings, const redrpc_limits *wire)
{
    size_t frame = wire->max_frame, depth = wire->max_depth;
    size_t sendable = frame > 2 * ANSWER_BYTES ? frame - ANSWER_BYTES : frame / 2;
    return (redrpc_store_limits){.max_value = settings->max_value < sendable ? settings->max_value
                                                                             : sendable,
                                 .max_size = settings->max_size,
                                 .history_size = settings->history_size,
                                 .history_age = settings->history_age,
                                 .cache_bytes = settings->cache / 4,
                                 .put_cache_bytes = settings->cache / 8,
                                 .max_depth = depth > ANSWER_DEPTH ? depth - ANSWER_DEPTH : 1,
                                 .max_answer = frame};
}

static void wake_loop(void *server)
{
    redrpc_server_wake(server);
}

static bool start(redrpc_server *server, const void *section, void **state, redrpc_error *error)
{
    const store_settings *settings = section;
    if (!settings->location)
        return add_absent_methods(server, error);
    if (server->is_trial) /* the daemon that is running may hold the file */
        return redrpc_database_check(settings->location, error);

    redrpc_store_service *store = *state = calloc(1, sizeof *store);
    if (!store)
        return redrpc_out_of_memory(error);
    store->server = server;
    list_init(&store->outgoing);
    list_init(&store->watches);
    list_init(&store->heavy_watches);
    redrpc_index_init(&store->patterns);
    redrpc_recent_init(store, settings->cache / 8 * 3);
    if (!(store->item_graph = redbin_graph_new()))
        return redrpc_out_of_memory(error);

    redrpc_store_limits limits = limits_from(settings, &server->hub.limits);
    redrpc_database_options database = {.location = settings->location,
                                        .cache_bytes = settings->cache / 4,
                                        .timeout = settings->timeout};
    if (!ADD_BUILTINS(server, methods, store, error) ||
        !(store->thread = redrpc_store_thread_start(database, &limits, wake_loop, server, error)))
        return false;
    store->is_shared = redrpc_store_thread_is_shared(store->thread);
    redrpc_server_log(server, REDRPC_LOG_INFO, "the store is in %s",
                      redrpc_store_thread_label(store->thread));
    return true;
}

static void finish(redrpc_store_service *store, redrpc_store_request *request)
{
    switch (request->task) {
    case TASK_COMMIT:
        redrpc_finish_commit(store, (redrpc_commit_request *)request);
        break;
    case TASK_GET:
        redrpc_finish_get(store, (redrpc_read_request *)request);
        break;
    case TASK_LIST:
        redrpc_finish_list(store, (redrpc_list_request *)request);
        break;
    case TASK_HISTORY:
        redrpc_finish_history(store, (redrpc_read_request *)request);
        break;
    case TASK_FETCH:
    case TASK_UNWATCH:
        redrpc_finish_fetch(store, (redrpc_cursor *)request);
        break;
    case TASK_PUBLISH:
        redrpc_recent_follow(store, (redrpc_publication *)request);
        if (store->thread)
            redrpc_watches_publish(store, (redrpc_publication *)request);
        redrpc_publication_free((redrpc_publication *)request);
    }
}

static void finish_all(redrpc_store_service *store, redrpc_link *done)
{
    for (redrpc_link *link; (link = list_pop(done));)
        finish(store, OWNER(link, redrpc_store_request, link));
}

static bool is_failing(const redrpc_store_service *store)
{
    return store->status.trouble.message[0] != '\0';
}

static void begin_turn(void *state)
{
    redrpc_store_service *store = state;
    bool was_failing = is_failing(store);
    redrpc_link done;
    list_init(&done);
    if (!redrpc_store_thread_collect(store->thread, &done, &store->status))
        return;
    if (is_failing(store) && !was_failing)
        redrpc_server_log(store->server, REDRPC_LOG_ERROR, "the store is failing: %s",
                          store->status.trouble.message);
    else if (was_failing && !is_failing(store))
        redrpc_server_log(store->server, REDRPC_LOG_INFO, "the store works again");
    finish_all(store, &done);
}

/* All that arrived in one turn goes over together, and so shares a commit. */
static void end_turn(void *state)
{
    redrpc_store_service *store = state;
    if (!list_empty(&store->outgoing))
        redrpc_store_thread_submit(store->thread, &store->outgoing, store->watch_count > 0);
}

static bool reload(void *store, redrpc_error *error)
{
    (void)error;
    redrpc_watches_check_rights(store);
    return true;
}

static void drain(void *store)
{
    redrpc_watches_drain(store);
}

static void stop(void *state)
{
    redrpc_store_service *store = state;
    if (!store->thread)
        return;
    redrpc_link done;
    list_init(&done);
    end_turn(store);
    redrpc_store_thread_stop(store->thread, &done);
    store->thread = NULL;
    finish_all(store, &done);
}

static void free_store(void *state)
{
    redrpc_store_service *store = state;
    stop(store);
    redrpc_cache_close(&store->recent);
    redrpc_index_close(&store->patterns);
    redbin_graph_free(store->item_graph);
    free(store);
}

static const char *health(const void *store)
{
    return is_failing(store) ? "store: failing" : "store: ok";
}

static void report(const void *state, redrpc_report *out)
{
    const redrpc_store_service *store = state;
    if (!store)
        return;
    const redrpc_store_status *status = &store->status;
    const redrpc_figure figures[] = {
        {"store-up", "store_up", "Whether the store's disk or database works.",
         status->state.now && !is_failing(store)},
        {"store-revision", "store_revision", "The store's revision.",
         (uint64_t)status->state.revision},
        {"store-bytes", "store_value_bytes", "The size of the stored values.",
         (uint64_t)status->state.value_bytes},
        {"store-history-bytes", "store_history_bytes", "The size of the changes that are kept.",
         (uint64_t)status->state.history_bytes},
        {"store-cached-bytes", "store_cached_bytes", "The memory of cached values.",
         status->cached_bytes + store->recent.bytes},
        {"store-watches", "store_watches", "Open watches.", store->watch_count},
        {"store-changes", "store_changes_total", "Changes to values that this daemon committed.",
         status->tally.changes},
        {"store-syncs", "store_syncs_total", "Transactions that this daemon made durable.",
         status->tally.commits},
        {"store-failures", "store_failures_total", "Transactions that the disk or database failed.",
         status->tally.failures},
    };
    REPORT_ALL(out, figures);
}

const redrpc_subsystem redrpc_store_subsystem = {.settings = {rows, sizeof(store_settings)},
                                                 .start = start,
                                                 .reload = reload,
                                                 .begin_turn = begin_turn,
                                                 .end_turn = end_turn,
                                                 .drain = drain,
                                                 .stop = stop,
                                                 .free = free_store,
                                                 .health = health,
                                                 .report = report};
