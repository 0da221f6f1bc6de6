/* redrpc store edit */
#include "client/cli/store/common.h"
#include "client/cli/store/files.h"
#include "client/cli/tool/arguments.h"
#include "client/cli/tool/notation.h"
#include "client/cli/tool/output.h"
#include "codec/platform/editor.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct draft {
    store_request *request;
    const redbin_value *stored; /* NULL if there is no value yet */
    const redbin_value *shown;  /* what its text reads as, which may share less */
    int64_t revision;
    char folder[PATH_MAX], path[PATH_MAX + 16];
} draft;

static redbin_read_options reading(const draft *d)
{
    bool json = d->request->tool->json;
    return (redbin_read_options){.format = json ? REDBIN_FORMAT_JSON : REDBIN_FORMAT_RED,
                                 .one_root = true,
                                 .currencies = d->request->tool->client_options.currencies};
}

static bool make_text(draft *d, redbin_buffer *text)
{
    bool json = d->request->tool->json;
    redbin_read_options options = reading(d);
    if (notation_write(json, d->stored, false, text, NULL) && redbin_buffer_append(text, "\n", 1))
        d->shown = redbin_read(d->request->graph, text->data, text->size, &options, NULL);
    return redbin_equal(d->shown, d->stored) ||
           complain("%s cannot hold this value; %s", json ? "JSON" : "Red text",
                    json ? "edit it without --json" : "change it with redrpc store patch");
}

/* In a folder of its own, so that it can have a name that tells an editor its language. */
static bool save_text(draft *d, const redbin_buffer *text)
{
    snprintf(d->folder, sizeof d->folder, "%s/redrpc-XXXXXX", redrpc_editor_folder());
    if (!mkdtemp(d->folder))
        return complain("cannot make %s: %s", d->folder, strerror(errno));
    snprintf(d->path, sizeof d->path, "%s/value.%s", d->folder,
             d->request->tool->json ? "json" : "red");
    int fault = store_save(d->path, text);
    if (fault)
        rmdir(d->folder);
    return !fault || complain("cannot write %s: %s", d->path, strerror(fault));
}

static bool run_editor(const char *path)
{
    return redrpc_editor_run(path) ||
           complain("the editor has failed, so nothing was written; EDITOR names the one to use");
}

/* What the user changed, so that sharing and bindings elsewhere, which text lacks, stay. */
static const redbin_value *patch_for(const draft *d, const redbin_value *edited)
{
    redbin_graph *graph = d->request->graph;
    const redbin_value *patch = redbin_patch_make(graph, d->shown, edited, NULL);
    if (redbin_equal(redbin_patch_apply(graph, redbin_copy(graph, d->stored), patch, NULL), edited))
        return patch;
    return redbin_patch_make(graph, d->stored, edited, NULL);
}

static tool_status write_back(const draft *d)
{
    tool *self = d->request->tool;
    const char *name = d->request->operands[0];
    struct stat file;
    if (stat(d->path, &file) == 0 && file.st_size == 0) {
        complain("the file is empty, so nothing was written");
        return STATUS_OK;
    }
    const redbin_value *edited;
    tool_status status = read_file(self, d->request->graph, d->path, reading(d), &edited);
    if (status != STATUS_OK)
        return status;
    if (redbin_identical(edited, d->shown)) {
        complain("the value is as it was, so nothing was written");
        return STATUS_OK;
    }
    if (!tool_connect(self))
        return STATUS_TROUBLE;
    redrpc_store_options unchanged = {.has_revision = true, .revision = d->revision};
    return store_conclude(
        self, d->stored ? redrpc_store_patch(self->client, name, patch_for(d, edited), &unchanged)
                        : redrpc_store_put(self->client, name, edited, &unchanged));
}

static tool_status edit(draft *d)
{
    redbin_buffer text = {0};
    bool is_shown = !d->stored || make_text(d, &text);
    bool is_saved = is_shown && save_text(d, &text);
    redbin_buffer_free(&text);
    if (!is_saved)
        return is_shown ? STATUS_TROUBLE : STATUS_FAILED;

    tool_status status = run_editor(d->path) ? write_back(d) : STATUS_FAILED;
    if (status != STATUS_OK) {
        complain("your text is kept in %s", d->path);
        return status;
    }
    unlink(d->path);
    rmdir(d->folder);
    return STATUS_OK;
}

tool_status store_edit(store_request *request)
{
    tool *self = request->tool;
    if (!tool_connect(self))
        return STATUS_TROUBLE;
    redrpc_result *result = redrpc_store_get(self->client, request->operands[0], NULL);
    if (!redrpc_store_value(result) && !redrpc_store_failed_with(result, "not-found"))
        return store_conclude(self, result);
    tool_disconnect(self); /* nobody would tend the connection while the editor runs */
    draft d = {.request = request,
               .stored = redrpc_store_value(result),
               .revision = redrpc_store_revision(result)};
    tool_status status = edit(&d);
    redrpc_result_free(result);
    return status;
}
