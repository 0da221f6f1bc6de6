/* redrpc store import: all is checked first, and then written in commits of many values. */
#include "client/cli/store/archive.h"
#include "client/cli/store/common.h"
#include "client/cli/tool/arguments.h"
#include "client/cli/tool/output.h"

#include <string.h>

enum {
    BATCH_VALUES = 2000,
    BATCH_BYTES = 1 << 20
};

typedef struct importer {
    tool *tool;
    redbin_graph *graph, *scratch;
    const redbin_value *values;
    const redbin_value *taken;   /* a map whose keys are the names in the store; NULL to replace */
    const redbin_value **wanted; /* the entries to write */
    size_t wanted_count;
    store_progress progress;
} importer;

static const char *name_of(redbin_graph *graph, const redbin_value *entry)
{
    return redbin_get_text(graph, redbin_get(entry, "name"), NULL);
}

static bool check_archive(importer *in, const redbin_value *archive, const char *path)
{
    int32_t version = 0;
    if (redbin_type_of(archive) != REDBIN_MAP ||
        !redbin_try_integer(redbin_get(archive, ARCHIVE_MARK), &version))
        return complain("%s was not written by redrpc store export", path);
    if (version != ARCHIVE_VERSION)
        return complain("%s has version %d of the format, and this redrpc reads version %d", path,
                        version, ARCHIVE_VERSION);
    in->values = redbin_get(archive, "values");
    if (redbin_type_of(in->values) != REDBIN_BLOCK)
        return complain("%s has no block of values", path);
    for (size_t i = 0; i < redbin_length(in->values); i++) {
        redbin_error error;
        redbin_graph_reset(in->scratch);
        if (!redbin_unpack(in->scratch, redbin_at(in->values, i), &error,
                           "#[name: s value: v | ttl: t]", NULL, NULL, NULL, NULL))
            return complain("%s: value %zu: %s", path, i + 1, error.message);
    }
    return true;
}

static bool note_name(const redbin_value *entry, void *context)
{
    importer *in = context;
    return redbin_put(in->graph, in->taken, redbin_get(entry, "name"),
                      redbin_new_none(in->graph)) ||
           complain("out of memory");
}

/* A value that is there already is no obstacle, so an import that broke off can be run again. */
static tool_status choose(importer *in, const redbin_value *entry)
{
    if (!redbin_select(in->taken, redbin_get(entry, "name"))) {
        in->wanted[in->wanted_count++] = entry;
        return STATUS_OK;
    }
    redbin_graph_reset(in->scratch);
    const char *name = name_of(in->scratch, entry);
    redrpc_result *result = redrpc_store_get(in->tool->client, name, NULL);
    tool_status status = STATUS_OK;
    if (redrpc_store_failed_with(result, "not-found")) {
        in->wanted[in->wanted_count++] = entry;
    } else if (!redrpc_store_value(result)) {
        status = tool_report(in->tool, result, NULL);
    } else if (!redbin_identical(redrpc_store_value(result), redbin_get(entry, "value"))) {
        complain("the store has another value as %s, so nothing was imported\n"
                 "To overwrite such values, add --replace.",
                 name);
        status = STATUS_FAILED;
    }
    redrpc_result_free(result);
    return status;
}

/* How many entries from `first` on go into one commit. A commit cannot give a ttl. */
static size_t batch_size(const importer *in, size_t first)
{
    redbin_buffer bytes = {0};
    redbin_write_options options = {.currencies = in->tool->client_options.currencies};
    size_t count = 0;
    while (first + count < in->wanted_count && count < BATCH_VALUES &&
           !redbin_get(in->wanted[first + count], "ttl") &&
           redbin_write(in->wanted[first + count], &options, &bytes, NULL) &&
           bytes.size <= BATCH_BYTES)
        count++;
    redbin_buffer_free(&bytes);
    return count ? count : 1;
}

static redrpc_result *write_entries(const importer *in, size_t first, size_t count)
{
    redbin_graph *graph = in->scratch;
    const redbin_value *const *entries = in->wanted + first;
    redbin_graph_reset(graph);
    if (count == 1) {
        redrpc_store_options options = {.has_revision = in->taken != NULL,
                                        .ttl = redbin_get_float(redbin_get(*entries, "ttl"))};
        return redrpc_store_put(in->tool->client, name_of(graph, *entries),
                                redbin_get(*entries, "value"), &options);
    }
    const redbin_value *writes = redbin_new_list(graph, REDBIN_BLOCK, count);
    for (size_t i = 0; i < count; i++) {
        const redbin_value *write =
            redbin_pack(graph, "#[name: v put: v]", redbin_get(entries[i], "name"),
                        redbin_get(entries[i], "value"));
        if (in->taken)
            write = redbin_set(graph, write, "if", redbin_new_integer(graph, 0));
        writes = redbin_append(graph, writes, write);
    }
    return redrpc_store_commit(in->tool->client, writes);
}

static tool_status write_wanted(importer *in)
{
    in->progress.total = redbin_length(in->values);
    in->progress.count = in->progress.total - in->wanted_count;
    size_t most = BATCH_VALUES; /* fewer, once a commit was too large for the daemon */
    for (size_t first = 0; first < in->wanted_count;) {
        size_t count = most > 1 ? batch_size(in, first) : 1;
        count = count < most ? count : most;
        redrpc_result *result = write_entries(in, first, count);
        redrpc_code code = redrpc_result_code(result);
        if (code == REDRPC_TOO_LARGE && count > 1) {
            most = count / 2;
        } else if (code != REDRPC_OK) {
            store_progress_clear(&in->progress);
            tool_status status = store_conclude(in->tool, result);
            complain("%zu of %zu values were imported; run it again to import the rest",
                     in->progress.count, in->progress.total);
            return status;
        } else {
            first += count;
            store_progress_add(&in->progress, count);
        }
        redrpc_result_free(result);
    }
    store_progress_clear(&in->progress);
    return STATUS_OK;
}

static tool_status import(importer *in)
{
    tool *self = in->tool;
    size_t count = redbin_length(in->values);
    in->wanted = redbin_graph_alloc(in->graph, count * sizeof(redbin_value *));
    in->taken = tool_option_value(self, "replace") ? NULL : redbin_new_map(in->graph);
    if (redbin_graph_error(in->graph))
        return store_out_of_memory();
    if (!tool_connect(self))
        return STATUS_TROUBLE;
    tool_catch_interrupts(self);
    tool_status status = in->taken
                             ? store_each_entry(self, "*", (redrpc_store_options){0}, note_name, in)
                             : STATUS_OK;
    for (size_t i = 0; i < count && status == STATUS_OK; i++)
        status = choose(in, redbin_at(in->values, i));
    if (status == STATUS_OK)
        status = write_wanted(in);
    if (status == STATUS_OK && self->json)
        return store_print(self, redbin_pack(in->graph, "#[values: l]", (int64_t)count));
    if (status == STATUS_OK)
        complain("imported %zu value%s", count, count == 1 ? "" : "s");
    return status;
}

tool_status store_import(store_request *request)
{
    const char *path = request->operands[0] ? request->operands[0] : "-";
    redbin_read_options limits = {.max_depth = ARCHIVE_MAX_DEPTH, .max_size = ARCHIVE_MAX_MEMORY};
    const redbin_value *archive;
    tool_status status = read_file(request->tool, request->graph, path, limits, &archive);
    if (status != STATUS_OK)
        return status;
    importer in = {.tool = request->tool,
                   .graph = request->graph,
                   .scratch = redbin_graph_new(),
                   .progress = {.verb = "imported"}};
    status = check_archive(&in, archive, strcmp(path, "-") == 0 ? "the input" : path)
                 ? import(&in)
                 : STATUS_FAILED;
    redbin_graph_free(in.scratch);
    return status;
}
