/* redrpc store history: the changes are replayed from the oldest, and printed from the newest. */
#include "client/cli/store/common.h"
#include "client/cli/tool/output.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    SHOWN_SIZE = 200
};

typedef struct replay {
    store_request *request;
    redbin_graph *graph;
    const redbin_value *value; /* before the next change, or NULL */
    bool is_known;             /* or else the history does not reach back that far */
    redbin_buffer *text;       /* of the change at hand */
    bool failed;
} replay;

static bool add_line(const redbin_change *change, void *context)
{
    replay *r = context;
    r->failed |= !redbin_buffer_printf(r->text, "  ") ||
                 !redbin_change_line(r->text, change, false) ||
                 !redbin_buffer_printf(r->text, "\n");
    return !r->failed;
}

static void add_value(replay *r, redbin_graph *graph, const char *lead, const redbin_value *value)
{
    const char *text = redbin_mold_part(graph, value, SHOWN_SIZE);
    r->failed |= !text || !redbin_buffer_printf(r->text, "  %s%s\n", lead, text);
}

static void add_heading(replay *r, redbin_graph *graph, const redbin_value *item)
{
    int64_t revision = 0;
    const char *author = NULL;
    redbin_unpack(graph, item, NULL, "#[revision: l | from: s]", &revision, &author);
    const char *time = redbin_mold(graph, redbin_get(item, "time"));
    r->failed |= !redbin_buffer_printf(r->text, "revision %" PRId64 ", %s%s", revision,
                                       time ? time : "", author ? ", from " : "") ||
                 (author && !redbin_escape(r->text, author, strlen(author))) ||
                 !redbin_buffer_printf(r->text, "\n");
}

static void add_changes(replay *r, redbin_graph *graph, const redbin_value *item,
                        const redbin_value *after)
{
    const redbin_value *patch = redbin_get(item, "patch");
    size_t size = r->text->size;
    if (r->value && after)
        redbin_diff(r->value, after, add_line, r, NULL);
    else if (r->is_known && (r->value || after))
        add_line(&(redbin_change){"", r->value, after}, r);
    if (r->text->size > size)
        return;
    /* The value before is no longer kept, or only its layout has changed. */
    for (size_t i = 0; i < redbin_length(patch); i++)
        add_value(r, graph, "", redbin_at(patch, i));
    if (!patch && after)
        add_value(r, graph, "set to ", after);
    else if (!patch)
        r->failed |= !redbin_buffer_printf(r->text, "  removed\n");
}

/* A copy of the value as it was at that revision. False if that is not known. */
static bool fetch(const replay *r, redbin_graph *graph, int64_t revision,
                  const redbin_value **value)
{
    redrpc_result *result =
        redrpc_store_get(r->request->tool->client, r->request->operands[0],
                         &(redrpc_store_options){.has_revision = true, .revision = revision});
    *value = redrpc_store_value(result) ? redbin_copy(graph, redrpc_store_value(result)) : NULL;
    bool is_known = *value || redrpc_store_failed_with(result, "not-found");
    redrpc_result_free(result);
    return is_known;
}

static int64_t revision_of(const redbin_value *item)
{
    int64_t revision = 0;
    redbin_try_int64(redbin_get(item, "revision"), &revision);
    return revision;
}

static void replay_change(replay *r, const redbin_value *item)
{
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *patch = redbin_get(item, "patch"), *after = NULL;
    bool is_known = true;
    if (redbin_get(item, "value"))
        after = redbin_copy(graph, redbin_get(item, "value"));
    else if (patch && r->value)
        after = redbin_patch_apply(graph, redbin_copy(graph, r->value), patch, NULL);
    if (patch && !after)
        is_known = fetch(r, graph, revision_of(item), &after);
    r->is_known &= is_known;
    r->failed |= redbin_graph_error(graph) != NULL;
    add_heading(r, graph, item);
    add_changes(r, graph, item, after);
    redbin_graph_free(r->graph);
    r->graph = graph;
    r->value = after;
    r->is_known = is_known;
}

static tool_status print_history(store_request *request, const redbin_value *items)
{
    size_t count = redbin_length(items);
    redbin_buffer *texts = calloc(count, sizeof *texts);
    if (!texts)
        return store_out_of_memory();
    replay r = {.request = request, .graph = redbin_graph_new()};
    int64_t oldest = revision_of(redbin_at(items, count - 1));
    r.is_known = oldest <= 1 || fetch(&r, r.graph, oldest - 1, &r.value);
    for (size_t i = count; i-- > 0 && !r.failed;) {
        r.text = &texts[i];
        replay_change(&r, redbin_at(items, i));
    }
    for (size_t i = 0; i < count; i++) {
        if (!r.failed)
            fwrite(texts[i].data, 1, texts[i].size, stdout);
        redbin_buffer_free(&texts[i]);
    }
    free(texts);
    redbin_graph_free(r.graph);
    return r.failed ? store_out_of_memory() : STATUS_OK;
}

tool_status store_history(store_request *request)
{
    tool *self = request->tool;
    if (!tool_connect(self))
        return STATUS_TROUBLE;
    redrpc_result *result =
        redrpc_store_history(self->client, request->operands[0], &request->options);
    const redbin_value *items = redrpc_result_value(result);
    if (!items || self->json)
        return store_conclude(self, result);
    tool_status status = STATUS_OK;
    if (redbin_length(items) > 0)
        status = print_history(request, items);
    else
        complain("no change of %s is kept", request->operands[0]);
    redrpc_result_free(result);
    return status;
}
