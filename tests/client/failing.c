#include "tests/client/failing.h"

/* Fails with the word and the text that it is given, and with any third argument as the detail. */
static void fail_as_told(redrpc_call *call, void *context)
{
    (void)context;
    redbin_graph *graph = redrpc_call_graph(call);
    const redbin_value *args = redrpc_call_args(call);
    redrpc_fail_as(call, redbin_get_text(graph, redbin_at(args, 0), NULL), redbin_at(args, 2), "%s",
                   redbin_get_text(graph, redbin_at(args, 1), NULL));
}

static void fail_after_an_item(redrpc_call *call, void *context)
{
    redrpc_item_pack(call, "i", 1);
    fail_as_told(call, context);
}

/* Puts a function into the part of its answer that the argument names. */
static void answer_with_code(redrpc_call *call, void *context)
{
    (void)context;
    redbin_graph *graph = redrpc_call_graph(call);
    const redbin_value *part = redbin_at(redrpc_call_args(call), 0);
    const redbin_value *empty = redbin_new_block(graph);
    const redbin_value *code = redbin_new_function(graph, empty, empty);
    if (redbin_is_named(part, "item"))
        redrpc_item(call, code);
    if (redbin_is_named(part, "detail"))
        redrpc_fail_as(call, "not-found", code, "gone");
    else
        redrpc_reply(call, redbin_is_named(part, "reply") ? code : empty);
}

const redrpc_method failing_methods[] = {
    {.name = "t/fail", .handler = fail_as_told},
    {.name = "t/fail-blocking", .handler = fail_as_told, .blocking = true},
    {.name = "t/late", .handler = fail_after_an_item},
    {.name = "t/code", .handler = answer_with_code},
    {0},
};
