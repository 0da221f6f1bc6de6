/* redrpc serve */
#include "client/cli/loop/descriptors.h"
#include "client/cli/serve/run.h"
#include "client/cli/tool/output.h"
#include "client/cli/tool/tool.h"
#include "codec/platform/signals.h"

#include <errno.h>
#include <signal.h>
#include <string.h>

enum {
    MAX_SLOTS = 256,
    DEFAULT_MAX_OUTPUT = 16 << 20
};

typedef struct worker {
    redrpc_client *client;
    const char *method;
    run_options options;
    program_run *runs[MAX_SLOTS];
    size_t run_count, slots;
    poller poller;
    int signals;
    bool serving, leaving, troubled, disconnected;
} worker;

static void take_call(redrpc_call *call, void *context)
{
    worker *self = context;
    if (self->leaving)
        redrpc_fail(call, REDRPC_CLOSING, "the worker is stopping");
    else if (self->run_count == self->slots)
        redrpc_fail(call, REDRPC_BUSY, "every slot of the worker is taken");
    else if ((self->runs[self->run_count] = run_start(&self->options, call)))
        self->run_count++;
}

static void note_status(const redrpc_error *trouble, void *context)
{
    worker *self = context;
    if (self->serving && trouble)
        complain("%s", trouble->message);
    else if (self->serving && self->troubled && self->disconnected)
        complain("connected again");
    else if (self->serving && self->troubled)
        complain("serving %s again", self->method);
    self->troubled = trouble != NULL;
    self->disconnected = trouble && (self->disconnected || trouble->code == REDRPC_LOST ||
                                     trouble->code == REDRPC_CLOSING);
}

/* SIGTERM lets the runs under way finish. Ctrl-C, or a second signal, stops them. */
static void take_signals(worker *self)
{
    for (int number; (number = redrpc_signals_take());) {
        if (number == SIGCHLD)
            continue;
        bool drains = number == SIGTERM && !self->leaving;
        self->leaving = true;
        if (drains)
            redrpc_client_unserve(self->client, self->method, NULL);
        for (size_t i = 0; i < self->run_count && !drains; i++)
            run_stop(self->runs[i]);
    }
}

static void take_turn(worker *self)
{
    poller_watch(&self->poller, self->signals, POLLIN, NULL);
    poller_watch(&self->poller, redrpc_client_fd(self->client), POLLIN, NULL);
    for (size_t i = 0; i < self->run_count; i++)
        child_watch(&self->runs[i]->child, &self->poller);
    poller_wait(&self->poller);

    take_signals(self);
    redrpc_client_step(self->client, 0);
    for (size_t i = self->run_count; i-- > 0;)
        if (run_attend(self->runs[i]))
            self->runs[i] = self->runs[--self->run_count];
}

static bool catch_signals(worker *self)
{
    int hang_up = redrpc_signals_may_hang_up() ? SIGHUP : 0;
    signal(SIGPIPE, SIG_IGN);
    self->signals = redrpc_signals_watch((const int[]){SIGCHLD, SIGINT, SIGTERM, hang_up, 0});
    return self->signals >= 0 || complain("cannot watch for signals: %s", strerror(errno));
}

static bool configure(worker *self, tool *line)
{
    uint64_t slots = 1, max_output = DEFAULT_MAX_OUTPUT;
    if (!tool_option_count(line, "slots", MAX_SLOTS, &slots) ||
        !tool_option_size(line, "max-output", &max_output))
        return false;
    *self =
        (worker){.method = line->operands[0],
                 .options = {.command = line->operands + 1,
                             .max_output = max_output < SIZE_MAX ? (size_t)max_output : SIZE_MAX,
                             .json = line->json,
                             .currencies = line->client_options.currencies,
                             .text = tool_option_value(line, "text") != NULL},
                 .slots = (size_t)slots};
    descriptors_make_room(self->slots * CHILD_PIPES);
    line->client_options.slots = (uint32_t)slots;
    line->client_options.on_status = note_status;
    line->client_options.context = self;
    const char *obstacle = redrpc_group_obstacle(line->operands[1]);
    return !obstacle || complain("cannot run %s: %s", line->operands[1], obstacle);
}

static tool_status serve(worker *self, const tool *line)
{
    redrpc_method method = {.name = self->method,
                            .handler = take_call,
                            .context = self,
                            .spec = tool_option_value(line, "spec"),
                            .doc = tool_option_value(line, "doc")};
    self->client = line->client;
    redrpc_error error;
    if (!redrpc_client_serve(self->client, &method, &error)) {
        print_failure(line->json,
                      &(failure){.code = redrpc_code_name(error.code), .message = error.message});
        return STATUS_FAILED;
    }

    self->serving = true;
    fprintf(stderr, "serving %s\n", self->method);
    while (!self->leaving || self->run_count > 0)
        take_turn(self);
    self->serving = false;
    return STATUS_OK;
}

static tool_status run(tool *line)
{
    worker self;
    if (!configure(&self, line))
        return STATUS_TROUBLE;
    if (!redrpc_guard_start(&self.options.guard)) {
        complain("cannot start a process: %s", strerror(errno));
        return STATUS_TROUBLE;
    }
    tool_status status =
        tool_connect(line) && catch_signals(&self) ? serve(&self, line) : STATUS_TROUBLE;
    tool_disconnect(line); /* while its callbacks' worker is still there */
    redrpc_guard_dismiss(&self.options.guard);
    poller_free(&self.poller);
    return status;
}

const tool_command serve_command = {
    .name = "serve",
    .operands = "METHOD -- PROGRAM [ARG]...",
    .summary = "Serve a method by running a program",
    .details =
        "Runs PROGRAM once for each call, never through a shell. Its stdin is one line: the\n"
        "arguments in Red text, or with --json an array. Its stdout, in the same notation, is the\n"
        "result. A non-zero exit fails the call with the end of its stderr. To choose the\n"
        "failure's word, it writes that to descriptor 3, and perhaps a detail after it. If the\n"
        "call is cancelled, the program's process group is ended. It finds REDRPC_METHOD,\n"
        "REDRPC_CALLER (the caller's key), REDRPC_TIME_LEFT (seconds) and TRACEPARENT (the\n"
        "call's trace) in its environment.\n"
        "\n"
        "Examples:\n"
        "  redrpc serve text/shout -- tr a-z A-Z\n"
        "  redrpc serve host/uptime --text --doc 'How long it has run' -- uptime\n"
        "  redrpc serve math/times --spec 'a [integer!] b [integer!]' --slots 4 \\\n"
        "      -- sh -c 'read a b; echo $((a * b))'\n"
        "  redrpc serve shop/find -- sh -c 'echo not-found >&3; echo no such item >&2; exit 1'\n"
        "  redrpc --json serve math/sum -- jq add\n",
    .options =
        (const redrpc_option[]){
            {"spec", "SPEC",
             .help = "a Red function spec, which the daemon checks arguments against"},
            {"doc", "TEXT", .help = "the doc line (the spec's own)"},
            {"slots", "N", .help = "how many calls to run at once (1)"},
            {"text", NULL,
             .help = "the result is the output as a string, not a value parsed from it"},
            {"max-output", "SIZE", .help = "the most that one run may print (16MiB)"},
            {0},
        },
    .least_operands = 2,
    .most_operands = SIZE_MAX,
    .run = run,
};
