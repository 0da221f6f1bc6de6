/* redrpc call */
#include "client/cli/tool/arguments.h"
#include "client/cli/tool/output.h"

#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    WINDOW = 256,
    PAUSE_MS = 50 /* between tries, with --wait */
};

/* In seconds. */
#define USUAL_TIMEOUT 30.0
#define LEAST_TRY 0.25

typedef struct progress {
    tool *tool;
    redrpc_ticket ticket;
    redrpc_result *result; /* NULL until the call ends */
    bool streamed, unprintable;
} progress;

static void print_item(redrpc_result *item, void *context)
{
    progress *call = context;
    call->streamed = true;
    if (!print_value(call->tool->json, redrpc_result_value(item), true) || ferror(stdout)) {
        call->unprintable = true;
        redrpc_client_cancel(call->tool->client, call->ticket);
    }
}

static void keep_result(redrpc_result *result, void *context)
{
    ((progress *)context)->result = redrpc_result_keep(result);
}

static tool_status report_no_method(tool *self, const redrpc_result *result)
{
    redrpc_result *methods = redrpc_client_call(self->client, "rpc/methods", "");
    const char *meant = tool_nearest_method(redrpc_result_graph(methods),
                                            redrpc_result_value(methods), self->operands[0]);
    tool_status status = tool_report(self, result, meant);
    redrpc_result_free(methods);
    return status;
}

/* Otherwise this status means that nothing was sent. */
static tool_status report_unprintable(void)
{
    complain("the method has run, but what it sent could not be printed");
    return STATUS_TROUBLE;
}

static tool_status conclude(tool *self, const progress *call)
{
    if (call->unprintable)
        return report_unprintable();
    if (redrpc_result_code(call->result) == REDRPC_NO_METHOD)
        return report_no_method(self, call->result);
    const redbin_value *value = redrpc_result_value(call->result);
    if (!value)
        return tool_report(self, call->result, NULL);

    redbin_type type = redbin_type_of(value);
    if (call->streamed && (type == REDBIN_NONE || type == REDBIN_UNSET))
        return STATUS_OK;
    bool flat = call->streamed || (self->json && !isatty(STDOUT_FILENO));
    return print_value(self->json, value, flat) && fflush(stdout) == 0 && !ferror(stdout)
               ? STATUS_OK
               : report_unprintable();
}

/* Runs the call to its end. False, having said why, if it cannot start. */
static bool attempt(progress *call, const redbin_value *args, double timeout)
{
    tool *self = call->tool;
    redrpc_client_request request = {.method = self->operands[0],
                                     .args = args,
                                     .timeout = timeout,
                                     .trace = getenv("TRACEPARENT"),
                                     .borrow_args = true,
                                     .window = WINDOW,
                                     .on_item = print_item,
                                     .on_end = keep_result,
                                     .context = call};
    redrpc_error error;
    if (!(call->ticket = redrpc_client_start(self->client, &request, &error))) {
        print_failure(self->json,
                      &(failure){.code = redrpc_code_name(error.code), .message = error.message});
        return false;
    }

    while (!call->result) {
        if (!redrpc_client_step(self->client, -1))
            redrpc_client_cancel(self->client, call->ticket);
        fflush(stdout); /* once for all the items that came together */
    }
    return true;
}

/* A worker may be starting just as the daemon was, and `no-method` means that nothing ran. */
static bool awaits_worker(const progress *call)
{
    return call->tool->client_options.wait_for_daemon && !call->streamed &&
           redrpc_result_code(call->result) == REDRPC_NO_METHOD;
}

static tool_status make_call(tool *self, const redbin_value *args)
{
    progress call = {.tool = self};
    double timeout = self->client_options.timeout;
    double deadline = tool_seconds_now() + (timeout > 0 ? timeout : USUAL_TIMEOUT);
    tool_catch_interrupts(self);
    for (double left = 0; attempt(&call, args, left) && awaits_worker(&call);) {
        poll(NULL, 0, PAUSE_MS);
        left = deadline - tool_seconds_now();
        /* A try with next to no time left would hide the cause behind `timeout`. */
        if (left < LEAST_TRY || tool_interrupted())
            break;
        redrpc_result_free(call.result);
        call.result = NULL;
    }
    if (!call.result)
        return STATUS_FAILED;
    tool_status status = conclude(self, &call);
    redrpc_result_free(call.result);
    return status;
}

static tool_status run(tool *self)
{
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *args;
    tool_status status = read_arguments(self, graph, self->operands + 1, &args);
    if (status == STATUS_OK)
        status = tool_connect(self) ? make_call(self, args) : STATUS_TROUBLE;
    redbin_graph_free(graph);
    return status;
}

const tool_command call_command = {
    .name = "call",
    .operands = "METHOD [VALUE]...",
    .summary = "Call a method and print its result",
    .details =
        "Each VALUE is one value in Red text; true, false and none mean those values. @FILE is\n"
        "the value in a file of any format that redbin reads, and @- the one on stdin. With\n"
        "--json a VALUE is JSON, or else Red text. A stream's items are printed as they come,\n"
        "one to a line. Ctrl-C cancels the call. The variable TRACEPARENT gives it a trace.\n"
        "\n"
        "Examples:\n"
        "  redrpc call math/add 2 3\n"
        "  redrpc call rpc/echo '\"a string\"' 3x4 '[a b]' none @orders.redbin\n"
        "  redrpc --timeout 5min call demo/count 1000000\n"
        "  redrpc --json call rpc/echo '{\"id\": 7}' | jq '.[0].id'\n",
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .run = run,
};
