/* redrpc store watch */
#include "client/cli/store/common.h"
#include "client/cli/tool/output.h"

typedef struct viewer {
    store_request *request;
    bool was_ready, is_over;
    tool_status status;
} viewer;

static void print_item(viewer *view, const redbin_value *item)
{
    if (view->is_over || (print_value(view->request->tool->json, item, true) && !ferror(stdout)))
        return;
    view->is_over = true;
    view->status = STATUS_TROUBLE;
}

static void on_change(const redrpc_store_change *change, void *context)
{
    print_item(context, change->item);
}

/* Only once, so that the output is the same whether or not the watch had to resume. */
static void on_ready(int64_t revision, void *context)
{
    viewer *view = context;
    if (!view->was_ready)
        print_item(view, redbin_pack(view->request->graph, "#[ready: l]", revision));
    view->was_ready = true;
}

static void on_end(redrpc_result *result, void *context)
{
    viewer *view = context;
    view->is_over = true;
    view->status = tool_report(view->request->tool, result, NULL);
}

tool_status store_watch(store_request *request)
{
    tool *self = request->tool;
    if (!tool_connect(self))
        return STATUS_TROUBLE;
    tool_catch_interrupts(self);
    viewer view = {.request = request};
    redrpc_watch_options options = {.pattern = request->operands[0] ? request->operands[0] : "*",
                                    .path = request->options.path,
                                    .since = request->options.revision,
                                    .has_since = request->options.has_revision,
                                    .on_change = on_change,
                                    .on_ready = on_ready,
                                    .on_end = on_end,
                                    .context = &view};
    redrpc_error error;
    redrpc_watch *watch = redrpc_watch_open(self->client, &options, &error);
    if (!watch) {
        print_failure(self->json,
                      &(failure){.code = redrpc_code_name(error.code), .message = error.message});
        return STATUS_FAILED;
    }
    while (!view.is_over && redrpc_client_step(self->client, -1))
        view.is_over |= fflush(stdout) != 0; /* once for all the items that came together */
    redrpc_watch_close(watch);
    return view.status;
}
