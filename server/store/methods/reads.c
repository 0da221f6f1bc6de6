#include "server/store/methods/reads.h"

#include "server/handlers/arguments.h"
#include "server/store/engine/values.h"
#include "server/store/methods/arguments.h"
#include "server/store/methods/recent.h"

#include <time.h>

enum {
    LISTED_BYTES = 64 /* the least that an entry of a list takes in a frame, beside its name */
};

/* A list is read in pages, from which the names that the key may not see are then left out. */
typedef struct listing {
    redrpc_list_request page;
    const redbin_value *entries;
    size_t limit, bytes;
} listing;

static void submit_read(redrpc_store_service *store, redrpc_call *call, redrpc_task task,
                        const char *name, const redbin_value *path, int64_t at, size_t limit)
{
    redrpc_read_request *read = redrpc_service_allocate(call, sizeof *read);
    if (!read)
        return;
    *read = (redrpc_read_request){{.task = task, .call = call}, name, path, at, limit, NULL};
    redrpc_service_submit(store, &read->request);
}

static void reply_with(redrpc_call *call, const redbin_value *value, int64_t id)
{
    redbin_graph *graph = call->graph;
    const redbin_value *answer = redbin_set(graph, redbin_new_map(graph), "value", value);
    const redbin_value *revision = redrpc_new_count(graph, (uint64_t)revision_of(id));
    redrpc_reply(call, redbin_set(graph, answer, "revision", revision));
}

/* False leaves the call to the thread, which words every failure. */
static bool reply_from_cache(redrpc_store_service *store, redrpc_call *call, const char *name,
                             const redbin_value *path)
{
    const redrpc_record *known = redrpc_recent_find(store, name);
    if (!known)
        return false;
    redbin_graph *graph = call->graph;
    const redbin_value *value = redrpc_values_decode(graph, known->data, known->size, false);
    if (value && path && (value = redbin_follow(graph, value, path, NULL)))
        value = redbin_with_line(graph, value, false);
    if (value)
        reply_with(call, value, known->id);
    return value != NULL;
}

void redrpc_serve_get(redrpc_call *call, void *store)
{
    const redbin_value *options[2];
    redrpc_arguments in;
    redrpc_arguments_open(&in, store, call, 1, "a name");
    const char *name = redrpc_arguments_name(&in, redbin_at(call->args, 0));
    redrpc_arguments_options(&in, redbin_at(call->args, 1), OPTION_NAMES("path", "revision"),
                             options);
    const redbin_value *path = redrpc_arguments_path(&in, options[0]);
    int64_t at = redrpc_arguments_number(&in, unless_none(options[1]), "revision");
    redrpc_arguments_require(&in, RIGHT_READ, name);
    if (!redrpc_arguments_close(&in))
        return;
    if (at != NO_REVISION || !reply_from_cache(store, call, name, path))
        submit_read(store, call, TASK_GET, name, path, at, 1);
}

void redrpc_finish_get(redrpc_store_service *store, redrpc_read_request *get)
{
    if (!redrpc_service_receive(store, &get->request))
        return;
    redrpc_call *call = get->request.call;
    redrpc_record *found = redrpc_records_at(&get->request.records, 0);
    int64_t id = found->id;
    const redbin_value *value =
        get->decoded ? get->decoded
                     : redrpc_values_decode(call->graph, found->data, found->size, false);
    bool is_withheld = redrpc_service_withholds(store, call->graph);
    if (value && !is_withheld && !get->path && get->at == NO_REVISION)
        redrpc_recent_keep(store, found);
    redrpc_records_clear(&get->request.records);
    if (is_withheld)
        redrpc_service_refuse_code(call, get->name);
    else
        reply_with(call, value, id);
}

void redrpc_serve_list(redrpc_call *call, void *store)
{
    const redbin_value *options[2];
    redrpc_pattern pattern;
    redrpc_name after = {0};
    redrpc_arguments in;
    redrpc_arguments_open(&in, store, call, 1, "a pattern");
    redrpc_arguments_pattern(&in, redbin_at(call->args, 0), &pattern);
    redrpc_arguments_options(&in, redbin_at(call->args, 1), OPTION_NAMES("after", "limit"),
                             options);
    bool is_start = redbin_type_of(options[0]) == REDBIN_STRING && redbin_length(options[0]) == 0;
    if (unless_none(options[0]) && !is_start && !redrpc_read_name(&after, options[0], NULL))
        redrpc_arguments_refuse(&in, "after must be a name");
    size_t limit = redrpc_arguments_limit(&in, options[1]);

    listing *list =
        redrpc_arguments_close(&in) ? redrpc_service_allocate(call, sizeof *list) : NULL;
    if (!list)
        return;
    *list = (listing){.page = {.request = {.task = TASK_LIST, .call = call}, .limit = limit},
                      .entries = redbin_new_block(call->graph),
                      .limit = limit};
    range_init(&list->page.range, pattern.start.text, pattern.is_open);
    range_skip(&list->page.range, after.text);
    redrpc_service_submit(store, &list->page.request);
}

void redrpc_finish_list(redrpc_store_service *store, redrpc_list_request *page)
{
    listing *list = OWNER(page, listing, page);
    redrpc_call *call = page->request.call;
    if (!redrpc_service_receive(store, &page->request))
        return;
    redrpc_records *records = &page->request.records;
    for (size_t i = 0; i < redrpc_records_count(records) && list->limit; i++) {
        const redrpc_record *record = redrpc_records_at(records, i);
        if (!redrpc_service_may_read(store, call, record->name))
            continue;
        list->entries = redbin_append(call->graph, list->entries,
                                      redrpc_service_item(call->graph, record, false));
        list->bytes += LISTED_BYTES + strlen(record->name);
        list->limit--;
    }
    redrpc_records_clear(records);
    page->limit = list->limit > PAGE_ROWS ? list->limit : PAGE_ROWS;

    size_t max_frame = store->server->hub.limits.max_frame;
    if (list->bytes > max_frame)
        redrpc_fail(
            call, REDRPC_TOO_LARGE,
            "the list is over %zu bytes (max-frame); read it in parts, with limit and after",
            max_frame);
    else if (page->exhausted || !list->limit || !list->entries)
        redrpc_reply(call, list->entries);
    else
        redrpc_service_submit(store, &page->request);
}

void redrpc_serve_history(redrpc_call *call, void *store)
{
    const redbin_value *option;
    redrpc_arguments in;
    redrpc_arguments_open(&in, store, call, 1, "a name");
    const char *name = redrpc_arguments_name(&in, redbin_at(call->args, 0));
    redrpc_arguments_options(&in, redbin_at(call->args, 1), OPTION_NAMES("limit"), &option);
    size_t limit = redrpc_arguments_limit(&in, option);
    redrpc_arguments_require(&in, RIGHT_READ, name);
    if (redrpc_arguments_close(&in))
        submit_read(store, call, TASK_HISTORY, name, NULL, NO_REVISION, limit);
}

static const redbin_value *new_moment(redbin_graph *graph, int64_t milliseconds)
{
    struct tm day = {0};
    gmtime_r(&(time_t){(time_t)(milliseconds / 1000)}, &day);
    return redbin_new_date(graph, (redbin_date){.year = day.tm_year + 1900,
                                                .month = day.tm_mon + 1,
                                                .day = day.tm_mday,
                                                .has_time = true,
                                                .time = (double)(milliseconds % 86400000) / 1000});
}

void redrpc_finish_history(redrpc_store_service *store, redrpc_read_request *history)
{
    if (!redrpc_service_receive(store, &history->request))
        return;
    redrpc_call *call = history->request.call;
    redbin_graph *graph = call->graph;
    redrpc_records changes = history->request.records;
    const redbin_value *items = redbin_new_block(graph);
    for (size_t i = 0; i < redrpc_records_count(&changes); i++) {
        const redrpc_record *change = redrpc_records_at(&changes, i);
        const redbin_value *item = redbin_set(graph, redrpc_service_item(graph, change, false),
                                              "time", new_moment(graph, change->time));
        if (*change->author)
            item = redbin_set(graph, item, "from", redbin_new_string(graph, change->author));
        items = redbin_append(graph, items, item);
    }
    redrpc_records_clear(&changes);
    if (redrpc_service_withholds(store, graph))
        redrpc_service_refuse_code(call, history->name);
    else
        redrpc_reply(call, items);
}
