#include "client/cli/serve/run.h"

#include "client/cli/tool/notation.h"
#include "codec/config/units.h"
#include "proto/util/utf8.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define BLANKS " \t\r\n"

static const double grace_seconds = 1;

/* One line: a JSON array, or the values in Red text without their block's brackets. */
static bool write_arguments(const program_run *self, redbin_buffer *input, redbin_error *error)
{
    if (!notation_write(self->options->json, redrpc_call_args(self->call), true, input, error))
        return false;
    if (self->options->json || input->size < 2 || input->data[0] != '[')
        return redbin_buffer_append(input, "\n", 1);
    memmove(input->data, input->data + 1, --input->size);
    input->data[input->size - 1] = '\n';
    return true;
}

static void kill_now(redrpc_call *call, void *context)
{
    (void)call;
    program_run *self = context;
    self->killed = true;
    redrpc_group_kill(&self->child.group);
}

void run_stop(program_run *self)
{
    if (self->stopping)
        return;
    self->stopping = true;
    redrpc_group_ask_to_end(&self->child.group);
    redrpc_call_after(self->call, grace_seconds, kill_now, self);
}

static void on_cancel(redrpc_call *call, void *context)
{
    (void)call;
    run_stop(context);
}

static bool launch(program_run *self)
{
    redrpc_call *call = self->call;
    redbin_error error = {.message = "out of memory"};
    if (!write_arguments(self, &self->child.input, &error)) {
        redrpc_fail(call, REDRPC_BAD_ARGS, "the arguments cannot be written: %s", error.message);
        return false;
    }

    char time_left[32];
    snprintf(time_left, sizeof time_left, "%.3f", redrpc_call_time_left(call));
    const redrpc_variable variables[] = {{"REDRPC_METHOD", redrpc_call_method(call)},
                                         {"REDRPC_CALLER", redrpc_call_key_name(call)},
                                         {"REDRPC_TIME_LEFT", time_left},
                                         {"TRACEPARENT", redrpc_call_trace(call)},
                                         {0}};
    if (child_start(&self->child, self->options->command, variables))
        return true;
    redrpc_fail(call, REDRPC_BUSY, "cannot start %s: %s", self->options->command[0],
                strerror(errno));
    return false;
}

program_run *run_start(const run_options *options, redrpc_call *call)
{
    program_run *self = malloc(sizeof *self);
    if (!self) {
        redrpc_fail(call, REDRPC_BUSY, "out of memory");
        return NULL;
    }
    *self = (program_run){.options = options,
                          .call = call,
                          .child = {.guard = &options->guard, .max_output = options->max_output}};
    if (!launch(self)) {
        redbin_buffer_free(&self->child.input);
        free(self);
        return NULL;
    }
    redrpc_call_on_cancel(call, on_cancel, self);
    return self;
}

static size_t without_final_breaks(const char *text, size_t size)
{
    while (size > 0 && (text[size - 1] == '\n' || text[size - 1] == '\r'))
        size--;
    return size;
}

static void report_exit(program_run *self)
{
    const child *run = &self->child;
    const redrpc_exit *end = &run->group.exit;
    size_t size = without_final_breaks(run->errors, run->errors_size);
    char message[KEPT_ERRORS + 512];
    snprintf(message, sizeof message, "%.255s %s %d%s%.*s", self->options->command[0],
             end->fatal_signal ? "was ended by signal" : "exited with status",
             end->fatal_signal ? end->fatal_signal : end->status, size ? ": " : "", (int)size,
             run->errors);
    redrpc_utf8_mend(message);
    redrpc_fail_with(self->call, REDRPC_ERROR, message, NULL);
}

/* NULL if the call has been failed. */
static const redbin_value *read_value(program_run *self, const char *text, size_t size,
                                      const char *what, const char *hint)
{
    redbin_graph *graph = redrpc_call_graph(self->call);
    bool json = self->options->json;
    redbin_read_options options = {.format = json ? REDBIN_FORMAT_JSON : REDBIN_FORMAT_RED,
                                   .currencies = self->options->currencies};
    redbin_error error;
    const redbin_value *value = redbin_read(graph, text, size, &options, &error);
    if (value)
        return notation_resolve(graph, value);
    redrpc_fail(self->call, REDRPC_ERROR, "the %s of %s is not %s%s: %s", what,
                self->options->command[0], json ? "JSON" : "Red text", hint, error.message);
    return NULL;
}

static void reply_with_output(program_run *self)
{
    redbin_graph *graph = redrpc_call_graph(self->call);
    const char *text = self->child.output.size ? (const char *)self->child.output.data : "";
    size_t size = without_final_breaks(text, self->child.output.size);
    const redbin_value *result;
    if (self->options->text)
        redrpc_reply(self->call, redbin_new_text(graph, REDBIN_STRING, text, size));
    else if (size == 0)
        redrpc_reply(self->call, redbin_new_none(graph));
    else if ((result = read_value(self, text, size, "output", " (see serve --text)")))
        redrpc_reply(self->call, result);
}

/* The failure's stream holds a word, and perhaps a detail after it. Its text is the stderr. */
static void fail_as_told(program_run *self)
{
    child *run = &self->child;
    if (!redbin_buffer_printf(&run->failure, "%s", "")) {
        redrpc_fail(self->call, REDRPC_ERROR, "out of memory");
        return;
    }
    char *start = (char *)run->failure.data, *word = start + strspn(start, BLANKS);
    char *end = word + strcspn(word, BLANKS), *rest = end + strspn(end, BLANKS);
    size_t rest_size = run->failure.size - (size_t)(rest - start);
    const redbin_value *detail = NULL;
    if (rest_size > 0 && !(detail = read_value(self, rest, rest_size, "failure's detail", "")))
        return;
    *end = '\0';
    run->errors[without_final_breaks(run->errors, run->errors_size)] = '\0';
    redrpc_utf8_mend(run->errors);
    if (*run->errors)
        redrpc_fail_as(self->call, word, detail, "%s", run->errors);
    else
        redrpc_fail_as(self->call, word, detail, "%s failed", self->options->command[0]);
}

static void end_call(program_run *self)
{
    const char *program = self->options->command[0];
    const redrpc_exit *end = &self->child.group.exit;
    if (self->child.overflowed)
        redrpc_fail(self->call, REDRPC_TOO_LARGE, "%s wrote more than %s (--max-output)", program,
                    redrpc_format_size(self->options->max_output).text);
    else if (self->stopping)
        redrpc_fail(self->call, REDRPC_CANCELLED, "%s was stopped", program);
    else if (self->child.failure.size > 0 && !end->fatal_signal)
        fail_as_told(self);
    else if (end->status || end->fatal_signal)
        report_exit(self);
    else
        reply_with_output(self);
}

bool run_attend(program_run *self)
{
    child_attend(&self->child);
    if (self->child.overflowed)
        run_stop(self);
    if (!child_finished(&self->child) && !(self->killed && self->child.group.exit.happened))
        return false;

    if (self->stopping)
        redrpc_group_kill(&self->child.group); /* whatever it left behind */
    end_call(self);
    child_close(&self->child);
    free(self);
    return true;
}
