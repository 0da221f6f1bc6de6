#include "tests/store/model/watcher.h"

#include <check.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static uint32_t hash_of(const redbin_value *log)
{
    uint32_t hash = 0;
    for (size_t i = 0; i < redbin_length(log); i++)
        hash = log_hash_add(hash, redbin_get_integer(redbin_at(log, i)));
    return hash;
}

value value_of(const redbin_value *whole, int revision)
{
    return (value){redbin_get_integer(redbin_get(whole, "tag")),
                   redbin_get_integer(redbin_get(whole, "count")),
                   hash_of(redbin_get(whole, "log")), revision};
}

void complain(history *run, const redrpc_result *result)
{
    if (!run->complaint[0])
        snprintf(run->complaint, sizeof run->complaint, "an unexpected answer: %s: %.500s",
                 redrpc_result_code_name(result), redrpc_result_message(result));
}

static void apply(watcher *w, const redbin_value *item)
{
    int name = redbin_get_units(redbin_get(item, "name")).data[1] - '0';
    int revision = redbin_get_integer(redbin_get(item, "revision"));
    const redbin_value *patch = redbin_get(item, "patch"), *whole = redbin_get(item, "value");
    const redbin_value *copy = w->copies[name] =
        patch && w->copies[name] ? redbin_patch_apply(w->graph, w->copies[name], patch, NULL)
        : whole                  ? redbin_copy(w->graph, whole)
                                 : NULL;
    watch_log *log = w->log;
    value now = log->only_log ? (value){.log_hash = hash_of(copy), .revision = revision}
                              : value_of(copy, revision);
    if (w->position == ANY) {
        log->first[name] = now;
        return;
    }
    if (log->count % 1024 == 0)
        log->events = realloc(log->events, (log->count + 1024) * sizeof(event));
    log->events[log->count++] = (event){name, now};
    w->position = revision;
}

static void on_item(redrpc_result *result, void *context)
{
    watcher *w = context;
    const redbin_value *item = redrpc_result_value(result), *ready = redbin_get(item, "ready");
    if (ready) {
        if (w->position == ANY)
            w->log->start = redbin_get_integer(ready);
        w->position = w->ready = redbin_get_integer(ready);
    } else if (redbin_get(item, "more") && !w->unfinished) {
        w->unfinished = redrpc_result_keep(result);
    } else {
        if (w->unfinished)
            apply(w, redrpc_result_value(w->unfinished));
        redrpc_result_free(w->unfinished);
        w->unfinished = NULL;
        apply(w, item);
    }
}

static void on_end(redrpc_result *result, void *context)
{
    watcher *w = context;
    if (redrpc_result_code(result) == REDRPC_ERROR &&
        strcmp(redrpc_result_code_name(result), "storage") != 0)
        complain(w->run, result);
    redrpc_result_free(w->unfinished);
    w->unfinished = NULL;
    w->is_open = false;
}

void watcher_resume(watcher *w)
{
    if (w->is_open)
        return;
    if (!w->graph)
        w->graph = redbin_graph_new();
    char pattern[] = {'n', "*012345"[w->log->name + 1], '\0'}; /* ANY is -1 */
    const redbin_value *options =
        redbin_load(w->graph, w->log->only_log ? "#[path: [log]]" : "#[]", NULL);
    if (w->position == ANY)
        memset(w->log->first, 0, sizeof w->log->first);
    else
        redbin_set(w->graph, options, "since", redbin_new_integer(w->graph, w->position));
    redrpc_client_request request = {.method = "rpc/store/watch",
                                     .open_ended = true,
                                     .on_item = on_item,
                                     .on_end = on_end,
                                     .context = w};
    w->ready = ANY;
    w->is_open = redrpc_client_start_pack(w->client, &request, NULL, "s v", pattern, options) != 0;
    ck_assert(w->is_open);
}

void watcher_free(watcher *w)
{
    redbin_graph_free(w->graph);
}
