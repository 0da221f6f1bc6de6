/* redrpc store export: the values with which a watch begins are all of one moment. */
#include "client/cli/store/archive.h"
#include "client/cli/store/common.h"
#include "client/cli/store/files.h"
#include "client/cli/tool/output.h"

#include <inttypes.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

enum {
    WINDOW = 1024
};

typedef struct exporter {
    tool *tool;
    redbin_graph *graph;
    const char *pattern;
    const redbin_value *values;
    const redbin_value *ttls; /* by the key_of each listed value that has one */
    store_progress progress;
    redrpc_ticket ticket;
    int64_t revision;
    bool is_whole;
    redrpc_result *end;
} exporter;

static const redbin_value *key_of(redbin_graph *graph, const redbin_value *entry)
{
    const redbin_value *key =
        redbin_pack(graph, "[v v]", redbin_get(entry, "name"), redbin_get(entry, "revision"));
    return redbin_new_string(graph, redbin_mold(graph, key));
}

static bool note_ttl(const redbin_value *entry, void *context)
{
    exporter *e = context;
    e->progress.total++;
    return !redbin_get(entry, "ttl") ||
           redbin_put(e->graph, e->ttls, key_of(e->graph, entry), redbin_get(entry, "ttl")) ||
           complain("out of memory");
}

/*
 * A lock that lost its time to live would be held for ever, and only a list tells that time. One is
 * taken before the values and one after, since locks come and go.
 */
static tool_status note_ttls(exporter *e)
{
    return store_each_entry(e->tool, e->pattern, (redrpc_store_options){0}, note_ttl, e);
}

static void on_item(redrpc_result *item, void *context)
{
    exporter *e = context;
    const redbin_value *map = redrpc_result_value(item);
    e->is_whole = redbin_try_int64(redbin_get(map, "ready"), &e->revision);
    if (e->is_whole || !redbin_append(e->graph, e->values, map))
        redrpc_client_cancel(e->tool->client, e->ticket);
    else
        store_progress_add(&e->progress, 1);
}

static void on_end(redrpc_result *result, void *context)
{
    ((exporter *)context)->end = redrpc_result_keep(result);
}

static tool_status read_values(exporter *e)
{
    redrpc_client *client = e->tool->client;
    redrpc_client_request request = {.method = "rpc/store/watch",
                                     .window = WINDOW,
                                     .on_item = on_item,
                                     .on_end = on_end,
                                     .context = e,
                                     .open_ended = true};
    redrpc_error error;
    if (!(e->ticket = redrpc_client_start_pack(client, &request, &error, "s", e->pattern))) {
        complain("%s", error.message);
        return STATUS_FAILED;
    }
    while (!e->end) {
        if (!redrpc_client_step(client, -1))
            redrpc_client_cancel(client, e->ticket);
    }
    store_progress_clear(&e->progress);
    tool_status status = redbin_graph_error(e->graph) ? store_out_of_memory()
                         : e->is_whole                ? STATUS_OK
                                                      : tool_report(e->tool, e->end, NULL);
    redrpc_result_free(e->end);
    return status;
}

static const redbin_value *archive_of(const exporter *e)
{
    for (size_t i = 0; redbin_length(e->ttls) > 0 && i < redbin_length(e->values); i++) {
        const redbin_value *entry = redbin_at(e->values, i);
        const redbin_value *ttl = redbin_select(e->ttls, key_of(e->graph, entry));
        if (ttl && !redbin_set(e->graph, entry, "ttl", ttl))
            return NULL;
    }
    return redbin_pack(e->graph, "#[" ARCHIVE_MARK ": i revision: l values: v]", ARCHIVE_VERSION,
                       e->revision, e->values);
}

static bool write_archive(const exporter *e, const char *path)
{
    const redbin_value *archive = archive_of(e);
    redbin_write_options options = {.max_depth = ARCHIVE_MAX_DEPTH,
                                    .max_size = ARCHIVE_MAX_SIZE,
                                    .currencies = e->tool->client_options.currencies};
    redbin_buffer bytes = {0};
    redbin_error error = {.message = "out of memory"};
    if (!archive || !redbin_write(archive, &options, &bytes, &error))
        return complain("cannot make the file: %s\nExport the store in parts, each with a PATTERN.",
                        error.message);
    signal(SIGXFSZ, SIG_IGN); /* so that a limit on file size is an error like a full disk */
    int fault = path ? store_save(path, &bytes) : store_write_all(STDOUT_FILENO, &bytes);
    redbin_buffer_free(&bytes);
    return !fault || complain("cannot write %s: %s", path ? path : "the output", strerror(fault));
}

tool_status store_export(store_request *request)
{
    tool *self = request->tool;
    char **operands = request->operands;
    const char *path = operands[0] && strcmp(operands[0], "-") != 0 ? operands[0] : NULL;
    if (!path && isatty(STDOUT_FILENO)) {
        complain("Redbin is not written to a terminal; name a file, or use a pipe");
        return STATUS_TROUBLE;
    }
    if (!tool_connect(self))
        return STATUS_TROUBLE;
    tool_catch_interrupts(self);
    exporter e = {.tool = self,
                  .graph = request->graph,
                  .pattern = operands[0] && operands[1] ? operands[1] : "*",
                  .values = redbin_new_block(request->graph),
                  .ttls = redbin_new_map(request->graph),
                  .progress = {.verb = "exported"}};
    tool_status status = note_ttls(&e);
    if (status == STATUS_OK)
        status = read_values(&e);
    if (status == STATUS_OK)
        status = note_ttls(&e);
    if (status != STATUS_OK)
        return status;
    if (!write_archive(&e, path))
        return STATUS_TROUBLE;
    size_t count = redbin_length(e.values);
    if (self->json && path)
        return store_print(
            self, redbin_pack(e.graph, "#[values: l revision: l]", (int64_t)count, e.revision));
    complain("exported %zu value%s, as of revision %" PRId64, count, count == 1 ? "" : "s",
             e.revision);
    return STATUS_OK;
}
