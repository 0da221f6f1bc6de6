/* redrpc serve */
#include "client/cli/serve/run.h"
#include "client/cli/tool/output.h"
#include "client/cli/tool/tool.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

enum {
    MAX_SLOTS = 256, /* whose pipes fit the usual limit of 1,024 descriptors */
    DEFAULT_MAX_OUTPUT = 16 << 20,
    OWN_ENTRIES = 2
};

typedef struct worker {
    redrpc_client *client;
    const char *method;
    run_options options;
    program_run *runs[MAX_SLOTS];
    size_t run_count, slots;
    int signals;
    bool serving, leaving, troubled;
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
    if (!self->serving || self->troubled == (trouble != NULL))
        return;
    self->troubled = trouble != NULL;
    complain("%s", trouble ? trouble->message : "connected again");
}

/* SIGTERM lets the runs under way finish. Ctrl-C, or a second signal, stops them. */
static void take_signals(worker *self)
{
    struct signalfd_siginfo info;
    while (read(self->signals, &info, sizeof info) == sizeof info) {
        if (info.ssi_signo == SIGCHLD)
            continue;
        bool drains = info.ssi_signo == SIGTERM && !self->leaving;
        self->leaving = true;
        if (drains && !self->troubled)
            redrpc_client_unserve(self->client, self->method, NULL);
        for (size_t i = 0; i < self->run_count && !drains; i++)
            run_stop(self->runs[i]);
    }
}

static void take_turn(worker *self)
{
    struct pollfd entries[OWN_ENTRIES + MAX_SLOTS * CHILD_PIPES] = {
        {.fd = self->signals, .events = POLLIN},
        {.fd = redrpc_client_fd(self->client), .events = POLLIN},
    };
    for (size_t i = 0; i < self->run_count; i++)
        child_watch(&self->runs[i]->child, entries + OWN_ENTRIES + i * CHILD_PIPES);
    poll(entries, OWN_ENTRIES + self->run_count * CHILD_PIPES, -1);

    take_signals(self);
    redrpc_client_step(self->client, 0);
    for (size_t i = self->run_count; i-- > 0;)
        if (run_attend(self->runs[i]))
            self->runs[i] = self->runs[--self->run_count];
}

static bool watch_signals(worker *self)
{
    static const int watched[] = {SIGCHLD, SIGINT, SIGTERM, SIGHUP};
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; i < sizeof watched / sizeof *watched; i++) {
        /* Under nohup, SIGHUP stays ignored. */
        if (signal(watched[i], SIG_DFL) == SIG_IGN && watched[i] == SIGHUP)
            signal(SIGHUP, SIG_IGN);
        else
            sigaddset(&set, watched[i]);
    }
    signal(SIGPIPE, SIG_IGN);
    sigprocmask(SIG_BLOCK, &set, NULL);
    self->signals = signalfd(-1, &set, SFD_NONBLOCK | SFD_CLOEXEC);
    return self->signals >= 0 || complain("cannot watch for signals: %s", strerror(errno));
}

static bool configure(worker *self, tool *line)
{
    uint64_t slots = 1, max_output = DEFAULT_MAX_OUTPUT;
    if (!tool_option_count(line, "slots", MAX_SLOTS, &slots) ||
        !tool_option_size(line, "max-output", &max_output))
        return false;
    *self = (worker){.method = line->operands[0],
                     .options = {.command = line->operands + 1,
                                 .max_output = max_output,
                                 .json = line->json,
                                 .text = tool_option_value(line, "text") != NULL},
                     .slots = slots};
    line->client_options.slots = (uint32_t)slots;
    line->client_options.on_status = note_status;
    line->client_options.context = self;
    const char *obstacle = child_obstacle(line->operands[1]);
    return !obstacle || complain("cannot run %s: %s", line->operands[1], obstacle);
}

static tool_status serve(worker *self, const tool *line)
{
    redrpc_method method = {.name = self->method,
                            .handler = take_call,
                            .context = self,
                            .spec = tool_option_value(line, "spec"),
                            .doc = tool_option_value(line, "doc")};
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
    if (!configure(&self, line) || !tool_connect(line))
        return STATUS_TROUBLE;
    self.client = line->client;
    tool_status status = STATUS_TROUBLE;
    if (watch_signals(&self)) {
        status = serve(&self, line);
        close(self.signals);
    }
    tool_disconnect(line); /* while its callbacks' worker is still there */
    return status;
}

const tool_command serve_command = {
    .name = "serve",
    .operands = "METHOD -- PROGRAM [ARG]...",
    .summary = "Serve a method by running a program",
    .details =
        "Runs PROGRAM once for each call, never through a shell. Its stdin is one line: the\n"
        "arguments in Red text, or with --json an array. Its stdout, in the same notation, is the\n"
        "result. A non-zero exit fails the call with the end of its stderr. If the call is\n"
        "cancelled, the program's process group is ended. It finds REDRPC_METHOD, REDRPC_CALLER\n"
        "(the caller's key) and REDRPC_TIME_LEFT (seconds) in its environment.\n"
        "\n"
        "Examples:\n"
        "  redrpc serve text/shout -- tr a-z A-Z\n"
        "  redrpc serve host/uptime --text --doc 'How long it has run' -- uptime\n"
        "  redrpc serve math/times --spec 'a [integer!] b [integer!]' --slots 4 \\\n"
        "      -- sh -c 'read a b; echo $((a * b))'\n"
        "  redrpc --json serve math/sum -- jq add\n",
    .options =
        (const tool_option[]){
            {"spec", "SPEC", "a Red function spec, which the daemon checks arguments against"},
            {"doc", "TEXT", "the doc line (the spec's own)"},
            {"slots", "N", "how many calls to run at once (1)"},
            {"text", NULL, "the result is the output as a string, not a value parsed from it"},
            {"max-output", "SIZE", "the most that one run may print (16MiB)"},
            {0},
        },
    .least_operands = 2,
    .most_operands = SIZE_MAX,
    .run = run,
};
