#include "client/cli/store/common.h"

#include "client/cli/tool/output.h"

#include <unistd.h>

enum {
    PAGE_SIZE = 1000
};

tool_status store_print(const tool *self, const redbin_value *value)
{
    return print_value(self->json, value, self->json && !isatty(STDOUT_FILENO)) ? STATUS_OK
                                                                                : STATUS_TROUBLE;
}

tool_status store_conclude(const tool *self, redrpc_result *result)
{
    const redbin_value *value = redrpc_result_value(result);
    tool_status status = value ? store_print(self, value) : tool_report(self, result, NULL);
    redrpc_result_free(result);
    return status;
}

tool_status store_out_of_memory(void)
{
    complain("out of memory");
    return STATUS_TROUBLE;
}

/* Asks for fewer entries, and lowers the limit to that, if the daemon's frames are small. */
static redrpc_result *read_page(const tool *self, const char *pattern,
                                redrpc_store_options *options)
{
    for (;; options->limit /= 2) {
        redrpc_result *page = redrpc_store_list(self->client, pattern, options);
        if (redrpc_result_code(page) != REDRPC_TOO_LARGE || options->limit == 1)
            return page;
        redrpc_result_free(page);
    }
}

tool_status store_each_entry(tool *self, const char *pattern, redrpc_store_options options,
                             bool (*visit)(const redbin_value *entry, void *context), void *context)
{
    tool_status status = STATUS_OK;
    redrpc_result *page = NULL;
    size_t left = options.limit ? options.limit : SIZE_MAX;
    for (options.limit = PAGE_SIZE; left > 0 && status == STATUS_OK;) {
        options.limit = left < options.limit ? left : options.limit;
        redrpc_result *next = read_page(self, pattern, &options);
        redrpc_result_free(page);
        page = next;
        const redbin_value *entries = redrpc_result_value(page);
        size_t count = redbin_length(entries);
        if (!entries)
            status = tool_report(self, page, NULL);
        for (size_t i = 0; i < count && status == STATUS_OK; i++)
            status = visit(redbin_at(entries, i), context) ? STATUS_OK : STATUS_TROUBLE;
        left = count < options.limit ? 0 : left - options.limit;
        if (left > 0 && !redbin_unpack(redrpc_result_graph(page), redbin_at(entries, count - 1),
                                       NULL, "#[name: s]", &options.after))
            status = store_out_of_memory();
    }
    redrpc_result_free(page);
    return status;
}

void store_progress_add(store_progress *progress, size_t count)
{
    progress->count += count;
    double now = tool_seconds_now();
    if (progress->shown_at == 0)
        progress->shown_at = now;
    if (now - progress->shown_at < 0.25)
        return;
    bool is_terminal = isatty(STDERR_FILENO);
    if (!is_terminal && now - progress->shown_at < 2)
        return;
    progress->shown_at = now;
    progress->is_shown = is_terminal;
    fprintf(stderr, "%sredrpc: %s %zu", is_terminal ? "\r" : "", progress->verb, progress->count);
    if (progress->total >= progress->count)
        fprintf(stderr, " of %zu", progress->total);
    fprintf(stderr, " values%s", is_terminal ? "\033[K" : "\n");
}

void store_progress_clear(store_progress *progress)
{
    if (progress->is_shown)
        fprintf(stderr, "\r\033[K");
    progress->is_shown = false;
}
