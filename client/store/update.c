/* Read, change and write back, again and again until nobody else has written in between. */
#include <redrpc/store.h>

#include "client/core/backoff.h"
#include "codec/platform/clock.h"

#define PATIENCE (30 * SECOND)
#define FIRST_PAUSE MILLISECOND
#define LONGEST_PAUSE (50 * MILLISECOND)

/* Writers that collide pause for different times, or they would collide again. */
static redrpc_result *read_value(redrpc_client *client, const char *name, redbin_graph *graph,
                                 unsigned conflicts)
{
    const redbin_value *args = conflicts ? redbin_pack_items(graph, "s", name) : NULL;
    if (!args)
        return redrpc_store_get(client, name, NULL);
    redrpc_time pause = redrpc_backoff(FIRST_PAUSE, LONGEST_PAUSE, conflicts - 1);
    return redrpc_client_call_with(
        client, &(redrpc_client_request){.method = "rpc/store/get",
                                         .args = args,
                                         .delay = redrpc_time_to_seconds(pause)});
}

/* NULL if there is nothing to write. */
static redrpc_result *write_back(redrpc_client *client, const char *name, redbin_graph *graph,
                                 const redrpc_result *read, redrpc_store_update_fn *change,
                                 void *context)
{
    const redbin_value *before = redrpc_store_value(read);
    const redbin_value *after = before ? redbin_copy(graph, before) : NULL;
    if (!redbin_graph_error(graph) && !change(graph, &after, context))
        return NULL;
    redrpc_store_options unchanged = {.has_revision = true,
                                      .revision = redrpc_store_revision(read)};
    /* The NULL of a constructor that failed must not delete the value: it fails the write. */
    if (redbin_graph_error(graph))
        return redrpc_store_put(client, name, NULL, NULL);
    if (!after)
        return before ? redrpc_store_delete(client, name, &unchanged) : NULL;
    return before ? redrpc_store_patch(client, name, redbin_patch_make(graph, before, after, NULL),
                                       &unchanged)
                  : redrpc_store_put(client, name, after, &unchanged);
}

static redrpc_result *attempt(redrpc_client *client, const char *name, unsigned conflicts,
                              redrpc_store_update_fn *change, void *context)
{
    redbin_graph *graph = redbin_graph_new();
    redrpc_result *read = read_value(client, name, graph, conflicts), *written = NULL;
    if (redrpc_store_value(read) || redrpc_store_failed_with(read, "not-found"))
        written = write_back(client, name, graph, read, change, context);
    redbin_graph_free(graph);
    if (written)
        redrpc_result_free(read);
    return written ? written : read;
}

redrpc_result *redrpc_store_update(redrpc_client *client, const char *name,
                                   redrpc_store_update_fn *change, void *context)
{
    redrpc_time deadline = redrpc_clock_now() + PATIENCE;
    for (unsigned conflicts = 0;; conflicts++) {
        redrpc_result *result = attempt(client, name, conflicts, change, context);
        if (!redrpc_store_failed_with(result, "conflict") || redrpc_clock_now() >= deadline)
            return result;
        redrpc_result_free(result);
    }
}
