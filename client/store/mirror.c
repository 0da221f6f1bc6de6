/* A mirror: a watch of one name, and the value that its changes add up to. */
#include "client/store/watch.h"
#include "codec/platform/clock.h"
#include "proto/util/timer.h"

#include <stdlib.h>
#include <string.h>

enum {
    LEAST_GARBAGE = 64 << 10 /* bytes of replaced values that are worth a fresh copy */
};

typedef struct state {
    redbin_graph *graph;
    const redbin_value *value;
    int64_t revision;
    size_t fresh_size; /* of the graph, when it held nothing but the value */
} state;

struct redrpc_mirror {
    redrpc_client *client;
    redrpc_mirror_options wanted; /* its name and path are not kept */
    redrpc_watch *watch;
    state shown;
    state loading; /* what a watch that starts, or starts over, has brought so far */
    bool is_loading, is_known;
    int64_t position; /* the store's revision up to which nothing is missing */
    redrpc_error end;
};

/* A NULL value empties it. False when out of memory, and then the state is as it was. */
static bool replace(state *s, const redbin_value *value, int64_t revision)
{
    redbin_graph *graph = value ? redbin_graph_new() : NULL;
    const redbin_value *copy = value ? redbin_copy(graph, value) : NULL;
    if (value && !copy) {
        redbin_graph_free(graph);
        return false;
    }
    redbin_graph_free(s->graph);
    *s = (state){graph, copy, value ? revision : 0, redbin_graph_size(graph)};
    return true;
}

static bool take(state *s, const redrpc_store_change *change)
{
    if (!change->patch)
        return replace(s, change->value, change->revision);
    const redbin_value *patched = redbin_patch_apply(s->graph, s->value, change->patch, NULL);
    if (!patched)
        return false;
    s->value = patched;
    s->revision = change->revision;
    if (redbin_graph_size(s->graph) > 2 * s->fresh_size + LEAST_GARBAGE)
        replace(s, s->value, s->revision);
    return true;
}

/* The callback may close the mirror, so nothing follows it. */
static void announce(redrpc_mirror *mirror, const redbin_value *patch)
{
    if (mirror->wanted.on_change)
        mirror->wanted.on_change(mirror, patch, mirror->wanted.context);
}

static void on_change(const redrpc_store_change *change, void *context)
{
    redrpc_mirror *mirror = context;
    if (!take(mirror->is_loading ? &mirror->loading : &mirror->shown, change)) {
        redrpc_watch_restart(mirror->watch);
    } else if (!mirror->is_loading) {
        mirror->position = change->revision;
        announce(mirror, change->patch);
    }
}

static void on_ready(int64_t revision, void *context)
{
    redrpc_mirror *mirror = context;
    mirror->position = revision;
    if (!mirror->is_loading)
        return;
    bool is_news =
        !mirror->is_known || !redbin_identical(mirror->shown.value, mirror->loading.value);
    redbin_graph_free(mirror->shown.graph);
    mirror->shown = mirror->loading;
    mirror->loading = (state){0};
    mirror->is_loading = false;
    mirror->is_known = true;
    if (is_news)
        announce(mirror, NULL);
}

static void on_restart(void *context)
{
    redrpc_mirror *mirror = context;
    replace(&mirror->loading, NULL, 0);
    mirror->is_loading = true;
}

static void on_end(redrpc_result *result, void *context)
{
    redrpc_mirror *mirror = context;
    redrpc_code code = redrpc_result_code(result);
    redrpc_error_set(&mirror->end, code ? code : REDRPC_ERROR, "the mirror has ended: %s",
                     redrpc_result_message(result));
    if (mirror->wanted.on_end)
        mirror->wanted.on_end(result, mirror->wanted.context);
}

redrpc_mirror *redrpc_mirror_open(redrpc_client *client, const redrpc_mirror_options *options,
                                  redrpc_error *error)
{
    const char *star = options && options->name ? strrchr(options->name, '*') : "*";
    if (star && !star[1]) {
        redrpc_error_set(error, REDRPC_BAD_ARGS, "a mirror needs the name of one value");
        return NULL;
    }
    redrpc_mirror *mirror = malloc(sizeof *mirror);
    if (!mirror) {
        redrpc_error_set(error, REDRPC_BUSY, "out of memory");
        return NULL;
    }
    *mirror = (redrpc_mirror){.client = client, .wanted = *options, .is_loading = true};
    mirror->watch = redrpc_watch_open(client,
                                      &(redrpc_watch_options){.pattern = options->name,
                                                              .path = options->path,
                                                              .on_change = on_change,
                                                              .on_ready = on_ready,
                                                              .on_restart = on_restart,
                                                              .on_end = on_end,
                                                              .context = mirror},
                                      error);
    if (mirror->watch)
        return mirror;
    free(mirror);
    return NULL;
}

bool redrpc_mirror_wait(redrpc_mirror *mirror, int64_t revision, double seconds,
                        redrpc_error *error)
{
    redrpc_time start = redrpc_clock_now();
    while (mirror->is_loading || mirror->position < revision) {
        double left = seconds - redrpc_time_to_seconds(redrpc_clock_now() - start);
        if (mirror->end.code)
            return redrpc_error_set(error, mirror->end.code, "%s", mirror->end.message);
        if (seconds >= 0 && left <= 0)
            return redrpc_error_set(error, REDRPC_TIMEOUT, "the mirror has not caught up in %g s",
                                    seconds);
        if (!redrpc_client_step(mirror->client, left))
            return redrpc_error_set(error, REDRPC_CANCELLED, "interrupted");
    }
    return true;
}

const redbin_value *redrpc_mirror_value(const redrpc_mirror *mirror)
{
    return mirror->shown.value;
}

int64_t redrpc_mirror_revision(const redrpc_mirror *mirror)
{
    return mirror->shown.revision;
}

void redrpc_mirror_close(redrpc_mirror *mirror)
{
    if (!mirror)
        return;
    redrpc_watch_close(mirror->watch);
    redbin_graph_free(mirror->shown.graph);
    redbin_graph_free(mirror->loading.graph);
    free(mirror);
}
