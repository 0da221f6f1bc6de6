/* redrpc subscribe */
#include "client/cli/tool/output.h"
#include "client/cli/tool/tool.h"

#include <redrpc/topic.h>

typedef struct listening {
    tool *tool;
    redrpc_ticket ticket;
    uint64_t left; /* messages to print */
    bool ended;
    tool_status status;
} listening;

static void print_message(const redrpc_topic_message *message, void *context)
{
    listening *self = context;
    if (!print_value(self->tool->json, redrpc_result_value(message->item), true))
        self->status = STATUS_TROUBLE;
    if (--self->left == 0)
        redrpc_client_cancel(self->tool->client, self->ticket);
}

static void note_resume(void *context)
{
    const listening *self = context;
    complain("subscribed to %s again; messages may have been missed", self->tool->operands[0]);
}

static void note_end(redrpc_result *result, void *context)
{
    listening *self = context;
    redrpc_code code = redrpc_result_code(result);
    self->ended = true;
    if (code != REDRPC_OK && code != REDRPC_CANCELLED)
        self->status = tool_report(self->tool, result, NULL);
}

static void note_trouble(const redrpc_error *trouble, void *context)
{
    (void)context;
    if (trouble)
        complain("%s", trouble->message);
}

static tool_status run(tool *self)
{
    listening state = {.tool = self, .left = UINT64_MAX};
    self->client_options.on_status = note_trouble;
    if (!tool_option_count(self, "count", UINT64_MAX, &state.left) || !tool_connect(self))
        return STATUS_TROUBLE;

    tool_catch_interrupts(self);
    redrpc_client_subscription subscription = {.pattern = self->operands[0],
                                               .on_message = print_message,
                                               .on_resume = note_resume,
                                               .on_end = note_end,
                                               .context = &state,
                                               .timeout = self->client_options.timeout};
    redrpc_error error;
    if (!(state.ticket = redrpc_client_subscribe(self->client, &subscription, &error))) {
        print_failure(self->json,
                      &(failure){.code = redrpc_code_name(error.code), .message = error.message});
        return STATUS_FAILED;
    }
    complain("subscribed to %s", subscription.pattern);

    /* One flush for all the messages that came together. */
    while (!state.ended)
        if (!redrpc_client_step(self->client, -1) || fflush(stdout) != 0 || ferror(stdout))
            redrpc_client_cancel(self->client, state.ticket);
    return state.status;
}

const tool_command subscribe_command = {
    .name = "subscribe",
    .operands = "PATTERN [--count N]",
    .summary = "Print the messages of some topics as they come",
    .details = "PATTERN is a topic, or the start of several followed by *. Each message is one\n"
               "line: a map with `topic` and `value`, with `from` if the daemon has keys, and\n"
               "with `missed` if messages were lost before it. The command outlasts a restart of\n"
               "the daemon. It runs until Ctrl-C, or fails after --timeout if that is given.\n"
               "\n"
               "Examples:\n"
               "  redrpc subscribe 'orders/*'\n"
               "  redrpc --json subscribe 'rpc/events/*' --count 1 | jq .value\n",
    .options =
        (const redrpc_option[]){
            {"count", "N", .help = "stop after so many messages"},
            {0},
        },
    .least_operands = 1,
    .most_operands = 1,
    .run = run,
};
