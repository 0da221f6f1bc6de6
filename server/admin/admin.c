/* A question is `[peers LIMIT]`, `[calls LIMIT]`, `[drop "ID"]` or `[cancel "ID"]`. */
#include "server/admin/admin.h"

#include "proto/util/utf8.h"
#include "server/admin/inspect.h"
#include "server/core/rights.h"
#include "server/handlers/arguments.h"
#include "server/handlers/handlers.h"

#include <stdio.h>
#include <stdlib.h>
#include <uv.h>

enum {
    USUAL_ROWS = 1000,
    MOST_ROWS = 20000,
    MOST_ID_BYTES = 32
};

typedef struct admin {
    redrpc_inspector inspector;
    redrpc_admin_bridge *bridge; /* or NULL */
} admin;

static admin *admin_of(const redrpc_server *server)
{
    return redrpc_server_state(server, &redrpc_admin_subsystem);
}

void redrpc_admin_set_bridge(redrpc_server *server, redrpc_admin_bridge *bridge)
{
    admin_of(server)->bridge = bridge;
}

const redbin_value *redrpc_admin_answer(redrpc_server *server, redbin_graph *graph,
                                        const redbin_value *question)
{
    const redrpc_inspector *inspector = &admin_of(server)->inspector;
    const redbin_value *subject = redbin_at(question, 0), *argument = redbin_at(question, 1);
    int32_t limit = redbin_get_integer(argument);
    if (limit > 0 && limit <= MOST_ROWS)
        return (redbin_is_named(subject, "peers") ? redrpc_list_peers : redrpc_list_calls)(
            inspector, graph, (size_t)limit);
    const char *id = redbin_get_text(graph, argument, NULL);
    if (!id)
        return NULL;
    bool is_found =
        (redbin_is_named(subject, "drop") ? redrpc_drop_peer : redrpc_cancel_call)(inspector, id);
    return redbin_pack(graph, "#[found: b]", is_found);
}

static bool comes_before(const redbin_value *row, const redbin_value *other)
{
    bool is_endless = redbin_type_of(redbin_get(row, "left")) == REDBIN_NONE;
    if (is_endless != (redbin_type_of(redbin_get(other, "left")) == REDBIN_NONE))
        return !is_endless;
    return redbin_get_float(redbin_get(row, "age")) >= redbin_get_float(redbin_get(other, "age"));
}

/* The first rows of two blocks that are each in order. */
static const redbin_value *merge(redbin_graph *graph, const redbin_value *a, const redbin_value *b,
                                 size_t limit)
{
    const redbin_value *merged = redbin_new_block(graph);
    for (size_t i = 0, j = 0; i + j < limit;) {
        const redbin_value *first = redbin_at(a, i), *second = redbin_at(b, j);
        if (!first && !second)
            break;
        bool takes_first = first && (!second || comes_before(first, second));
        merged = redbin_append(graph, merged, takes_first ? first : second);
        ++*(takes_first ? &i : &j);
    }
    return merged;
}

void redrpc_survey_add(redrpc_survey *self, const redbin_value *answer)
{
    const redbin_value *rows = redbin_get(answer, "rows");
    self->silent += !answer;
    self->is_found |= redbin_get_logic(redbin_get(answer, "found"));
    if (redbin_type_of(rows) != REDBIN_BLOCK || !self->rows)
        return;
    self->total += redbin_get_float(redbin_get(answer, "total"));
    size_t limit = (size_t)redbin_get_integer(redbin_at(self->question, 1));
    self->rows = merge(self->call->graph, self->rows, rows, limit);
}

void redrpc_survey_finish(redrpc_survey *self)
{
    redrpc_call *call = self->call;
    const redbin_value *argument = redbin_at(self->question, 1);
    redbin_graph *graph = call->graph;
    if (redbin_type_of(argument) == REDBIN_INTEGER) {
        uint64_t total = self->total > 0 && self->total < 1e15 ? (uint64_t)self->total : 0;
        const redbin_value *result = redbin_pack(graph, "#[total: v silent: i]",
                                                 redrpc_new_count(graph, total), self->silent);
        redrpc_reply(call, redbin_set(graph, result, self->subject, self->rows));
    } else if (self->is_found) {
        redrpc_reply(call, redbin_new_logic(graph, true));
    } else {
        redrpc_fail_as(call, "not-found", NULL, "%s has that id%s",
                       strcmp(self->subject, "drop") == 0 ? "no peer" : "no call",
                       self->silent ? ", but not every daemon answered" : "");
    }
}

/* NULL on failure. */
static const redbin_value *read_argument(redrpc_call *call, bool is_listing, redrpc_error *error)
{
    static const char *const names[] = {"limit", NULL};
    const redbin_value *given = redbin_at(call->args, 0), *limit;
    if (!is_listing) {
        const char *id = redbin_type_of(given) == REDBIN_WORD ? redbin_get_name(given, NULL)
                         : redbin_length(given) <= MOST_ID_BYTES
                             ? redbin_get_text(call->graph, given, NULL)
                             : NULL;
        redrpc_error_set(error, REDRPC_BAD_ARGS, "that is no id from rpc/peers or rpc/calls");
        return id ? redbin_new_string(call->graph, id) : NULL;
    }
    if (redbin_length(call->args) > 1) {
        redrpc_error_set(error, REDRPC_BAD_ARGS, "%s takes only a map of options", call->name.text);
        return NULL;
    }
    if (!redrpc_read_options(call->graph, given, names, &limit, error))
        return NULL;
    int32_t rows = !limit                                    ? USUAL_ROWS
                   : redbin_type_of(limit) == REDBIN_INTEGER ? redbin_get_integer(limit)
                                                             : 0;
    redrpc_error_set(error, REDRPC_BAD_ARGS, "limit is an integer! from 1 to %d", MOST_ROWS);
    return rows >= 1 && rows <= MOST_ROWS ? redbin_new_integer(call->graph, rows) : NULL;
}

static void ask(admin *self, redrpc_call *call, const char *subject, bool is_listing)
{
    redrpc_server *server = self->inspector.server;
    redbin_graph *graph = call->graph;
    if (!redrpc_may(server, redrpc_call_peer(call), RIGHT_ADMIN, call->name.text)) {
        redrpc_fail(call, REDRPC_DENIED, "the key %s may not call %s, which needs admin",
                    call->key_name, call->name.text);
        return;
    }
    redrpc_error error;
    const redbin_value *argument = read_argument(call, is_listing, &error);
    const redbin_value *question = redbin_pack(graph, "[w v]", subject, argument);
    redrpc_survey *started = redbin_graph_alloc(graph, sizeof *started);
    if (!question || !started) {
        redrpc_call_refuse(call, argument ? REDRPC_BUSY : error.code,
                           argument ? "out of memory" : error.message);
        return;
    }
    *started = (redrpc_survey){
        .call = call, .subject = subject, .question = question, .rows = redbin_new_block(graph)};
    redrpc_survey_add(started, redrpc_admin_answer(server, graph, question));
    if (self->bridge && !started->is_found)
        self->bridge->ask(self->bridge, started);
    else
        redrpc_survey_finish(started);
}

static void peers(redrpc_call *call, void *self)
{
    ask(self, call, "peers", true);
}

static void calls(redrpc_call *call, void *self)
{
    ask(self, call, "calls", true);
}

static void drop(redrpc_call *call, void *self)
{
    ask(self, call, "drop", false);
}

static void cancel(redrpc_call *call, void *self)
{
    ask(self, call, "cancel", false);
}

#define FOR_ADMINS .traits = {.is_for_every_key = true, .listed_for = RIGHT_ADMIN}

static bool start(redrpc_server *server, const void *settings, void **state, redrpc_error *error)
{
    (void)settings;
    static const redrpc_builtin builtins[] = {
        {"rpc/peers", peers, .doc = "Lists connections, oldest first: #[limit: 1000]", FOR_ADMINS},
        {"rpc/calls", calls, .doc = "Lists calls under way, oldest first: #[limit: 1000]",
         FOR_ADMINS},
        {"rpc/drop", drop, .spec = "[\"Closes a connection\" id [string! word!]]", FOR_ADMINS},
        {"rpc/cancel", cancel, .spec = "[\"Cancels a call\" id [string! word!]]", FOR_ADMINS},
    };
    admin *self = *state = calloc(1, sizeof *self);
    if (!self)
        return redrpc_out_of_memory(error);
    char host[UV_MAXHOSTNAMESIZE] = "";
    uv_os_gethostname(host, &(size_t){sizeof host});
    self->inspector.server = server;
    snprintf(self->inspector.daemon, sizeof self->inspector.daemon, "%.64s/%ld", host,
             (long)uv_os_getpid());
    redrpc_utf8_mend(self->inspector.daemon);
    return ADD_BUILTINS(server, builtins, self, error);
}

const redrpc_subsystem redrpc_admin_subsystem = {.start = start, .free = free};
