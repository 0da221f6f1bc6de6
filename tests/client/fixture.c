#include "tests/client/fixture.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

redrpc_client *must_connect(const redrpc_client_options *options)
{
    redrpc_error error;
    redrpc_client *client = redrpc_client_connect(options, &error);
    ck_assert_msg(client, "%s", error.message);
    return client;
}

void must_serve(redrpc_client *client, const char *name, redrpc_handler *handler, void *context)
{
    redrpc_method method = {.name = name, .handler = handler, .context = context};
    redrpc_error error;
    ck_assert_msg(redrpc_client_serve(client, &method, &error), "%s", error.message);
}

void expect_result(redrpc_result *result, const char *pattern, int line)
{
    char text[1024];
    if (redrpc_result_code(result) == REDRPC_OK)
        snprintf(text, sizeof text, "%s",
                 redbin_mold(redrpc_result_graph(result), redrpc_result_value(result)));
    else
        snprintf(text, sizeof text, "%s: %s", redrpc_result_code_name(result),
                 redrpc_result_message(result));
    if (!text_matches(pattern, text))
        ck_abort_msg("line %d: expected %s, got %s", line, pattern, text);
    redrpc_result_free(result);
}

void expect_error(const redrpc_error *error, const char *pattern)
{
    char text[1024];
    snprintf(text, sizeof text, "%s: %s", redrpc_code_name(error->code), error->message);
    ck_assert_msg(text_matches(pattern, text), "expected %s, got %s", pattern, text);
}

void record_item(redrpc_result *item, void *context)
{
    record *seen = context;
    if (seen->ends || redbin_get_integer(redrpc_result_value(item)) != ++seen->items)
        ck_abort_msg("item %d is out of place", seen->items);
}

void record_end(redrpc_result *result, void *context)
{
    record *seen = context;
    if (seen->ends++)
        ck_abort_msg("a call ended twice");
    seen->result = redrpc_result_keep(result);
}

redrpc_ticket start_recorded(redrpc_client *client, record *seen, const char *method,
                             const char *args)
{
    char block[256];
    snprintf(block, sizeof block, "[%s]", args);
    redbin_graph *graph = redbin_graph_new();
    *seen = (record){0};
    redrpc_error error;
    redrpc_ticket ticket =
        redrpc_client_start(client,
                            REQUEST(.method = method, .args = redbin_load(graph, block, NULL),
                                    .on_item = record_item, .on_end = record_end, .context = seen),
                            &error);
    redbin_graph_free(graph);
    if (!ticket)
        ck_abort_msg("%s", error.message);
    return ticket;
}

redrpc_result *await_record(redrpc_client *client, record *seen)
{
    while (!seen->ends)
        redrpc_client_step(client, -1);
    return seen->result;
}

process worker_start(const char *address, const char *slots)
{
    process worker =
        process_start(COMMAND(BUILD_DIR "/tests/bin/client_worker", address, slots), NULL, 0);
    free(process_await(&worker, "serving"));
    return worker;
}

void worker_stop(process *worker)
{
    outcome end = process_finish(worker, SIGTERM);
    ck_assert_msg(end.status == 0, "the worker ended with %d:\n%.1900s", end.status, end.err);
    outcome_free(&end);
}

const char *scratch_address(const char *name)
{
    static char addresses[4][128];
    static unsigned used;
    ck_assert_uint_lt(used, 4);
    snprintf(addresses[used], sizeof *addresses, "unix:%s", scratch_path(name));
    return addresses[used++];
}
