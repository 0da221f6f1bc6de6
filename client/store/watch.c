/* A watch: one call of rpc/store/watch after another, each from where the one before broke off. */
#include "client/store/watch.h"

#include "client/core/backoff.h"

#include <stdlib.h>

#define FIRST_PAUSE (10 * MILLISECOND)
#define LONGEST_PAUSE SECOND

enum {
    WINDOW = 256
};

struct redrpc_watch {
    redrpc_client *client;
    redrpc_watch_options wanted; /* `since` moves on with each whole commit */
    redbin_graph *graph;         /* holds the pattern and the path */
    const redbin_value *pattern;
    redrpc_ticket ticket; /* 0 once no call is under way */
    /* The items of a commit wait here for its last, since a watch resumes only after a whole one.
     */
    redbin_buffer held;
    unsigned failures;
    bool has_told; /* the user has had something, which a restart must take back */
    bool must_restart, closed;
    unsigned callbacks; /* that are running, and so keep it from being freed */
};

static void drop_held(redrpc_watch *watch)
{
    redrpc_result **items = (redrpc_result **)watch->held.data;
    for (size_t i = 0; i < watch->held.size / sizeof(redrpc_result *); i++)
        redrpc_result_free(items[i]);
    redbin_buffer_free(&watch->held);
}

static void free_if_unused(redrpc_watch *watch)
{
    if (!watch->closed || watch->ticket || watch->callbacks)
        return;
    drop_held(watch);
    redbin_graph_free(watch->graph);
    free(watch);
}

static bool is_listening(const redrpc_watch *watch)
{
    return !watch->closed && !watch->must_restart;
}

void redrpc_watch_restart(redrpc_watch *watch)
{
    watch->must_restart = true;
    redrpc_client_cancel(watch->client, watch->ticket);
}

static void tell(redrpc_watch *watch, redrpc_result *item)
{
    const redbin_value *map = redrpc_result_value(item);
    redrpc_store_change change = {.value = redbin_get(map, "value"),
                                  .patch = redbin_get(map, "patch"),
                                  .more = redbin_get_logic(redbin_get(map, "more")),
                                  .item = map,
                                  .graph = redrpc_result_graph(item)};
    if (!is_listening(watch))
        return;
    if (!redbin_unpack(change.graph, map, NULL, "#[name: s revision: l]", &change.name,
                       &change.revision)) {
        redrpc_watch_restart(watch);
        return;
    }
    watch->has_told = true;
    if (watch->wanted.has_since && !change.more)
        watch->wanted.since = change.revision;
    watch->wanted.on_change(&change, watch->wanted.context);
}

static void tell_commit(redrpc_watch *watch, redrpc_result *last)
{
    redrpc_result **items = (redrpc_result **)watch->held.data;
    for (size_t i = 0; i < watch->held.size / sizeof(redrpc_result *); i++)
        tell(watch, items[i]);
    drop_held(watch);
    tell(watch, last);
}

static void on_item(redrpc_result *item, void *context)
{
    redrpc_watch *watch = context;
    const redbin_value *map = redrpc_result_value(item);
    if (!is_listening(watch))
        return;
    watch->callbacks++;
    if (redbin_try_int64(redbin_get(map, "ready"), &watch->wanted.since)) {
        watch->wanted.has_since = watch->has_told = true;
        watch->failures = 0;
        if (watch->wanted.on_ready)
            watch->wanted.on_ready(watch->wanted.since, watch->wanted.context);
    } else if (!redbin_get_logic(redbin_get(map, "more"))) {
        tell_commit(watch, item);
    } else if (redbin_buffer_append(&watch->held, &item, sizeof(redrpc_result *))) {
        redrpc_result_keep(item);
    } else {
        redrpc_watch_restart(watch);
    }
    watch->callbacks--;
    free_if_unused(watch);
}

static void on_end(redrpc_result *result, void *context);

static bool start_call(redrpc_watch *watch, redrpc_time pause, redrpc_error *error)
{
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *options = redbin_new_map(graph);
    if (watch->wanted.has_since)
        options = redbin_set(graph, options, "since", redbin_new_int64(graph, watch->wanted.since));
    if (watch->wanted.path)
        options = redbin_set(graph, options, "path", watch->wanted.path);
    redrpc_client_request request = {.method = "rpc/store/watch",
                                     .window = WINDOW,
                                     .on_item = on_item,
                                     .on_end = on_end,
                                     .context = watch,
                                     .open_ended = true,
                                     .delay = redrpc_time_to_seconds(pause)};
    watch->ticket =
        redrpc_client_start_pack(watch->client, &request, error, "v v", watch->pattern, options);
    redbin_graph_free(graph);
    return watch->ticket;
}

static bool is_passing(const redrpc_result *result)
{
    redrpc_code code = redrpc_result_code(result);
    return code == REDRPC_LOST || code == REDRPC_CLOSING || code == REDRPC_BUSY ||
           code == REDRPC_TIMEOUT || redrpc_store_failed_with(result, "storage");
}

/* Whether it goes on. The present values are of one moment, so half of them are of no use. */
static bool resume(redrpc_watch *watch, const redrpc_result *result)
{
    bool has_gap = watch->must_restart || redrpc_store_failed_with(result, "too-old") ||
                   (is_passing(result) && !watch->wanted.has_since && watch->has_told);
    if (has_gap ? !watch->wanted.on_restart : !is_passing(result))
        return false;
    if (has_gap)
        watch->must_restart = watch->has_told = watch->wanted.has_since = false;
    if (!start_call(watch, redrpc_backoff(FIRST_PAUSE, LONGEST_PAUSE, watch->failures++), NULL))
        return false;
    if (has_gap)
        watch->wanted.on_restart(watch->wanted.context);
    return true;
}

static void on_end(redrpc_result *result, void *context)
{
    redrpc_watch *watch = context;
    watch->ticket = 0;
    drop_held(watch);
    watch->callbacks++;
    if (!watch->closed && !resume(watch, result) && watch->wanted.on_end)
        watch->wanted.on_end(result, watch->wanted.context);
    watch->callbacks--;
    free_if_unused(watch);
}

static bool set_up(redrpc_watch *watch, redrpc_error *error)
{
    watch->graph = redbin_graph_new();
    watch->pattern = redbin_new_string(watch->graph, watch->wanted.pattern);
    if (watch->wanted.path)
        watch->wanted.path = redbin_copy(watch->graph, watch->wanted.path);
    const redbin_error *fault = redbin_graph_error(watch->graph);
    if (!fault)
        return start_call(watch, 0, error);
    return redrpc_error_set(error,
                            fault->status == REDBIN_NO_MEMORY ? REDRPC_BUSY : REDRPC_BAD_ARGS,
                            "cannot start the watch: %s", fault->message);
}

redrpc_watch *redrpc_watch_open(redrpc_client *client, const redrpc_watch_options *options,
                                redrpc_error *error)
{
    if (!options || !options->pattern || !options->on_change) {
        redrpc_error_set(error, REDRPC_BAD_ARGS, "a watch needs a pattern and on_change");
        return NULL;
    }
    redrpc_watch *watch = malloc(sizeof *watch);
    if (!watch) {
        redrpc_error_set(error, REDRPC_BUSY, "out of memory");
        return NULL;
    }
    *watch = (redrpc_watch){.client = client, .wanted = *options};
    if (set_up(watch, error))
        return watch;
    redrpc_watch_close(watch);
    return NULL;
}

void redrpc_watch_close(redrpc_watch *watch)
{
    if (!watch)
        return;
    watch->closed = true;
    if (watch->ticket)
        redrpc_client_cancel(watch->client, watch->ticket);
    else
        free_if_unused(watch);
}
