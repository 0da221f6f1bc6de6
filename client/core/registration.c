#include "client/core/registration.h"

#include "client/core/backoff.h"
#include "client/core/wait.h"
#include "proto/session/name.h"

#include <stdlib.h>
#include <string.h>

#define FIRST_RETRY (10 * MILLISECOND)

/* On the stack of the function that waits for the daemon's answer about a registration. */
typedef struct verdict {
    bool reached;
    redrpc_error error;
} verdict;

typedef struct registration {
    redrpc_registrations *set;
    redrpc_table_node node;
    redrpc_link link;
    redrpc_name name, folded;
    redrpc_method method; /* without its strings */
    redbin_graph *graph;
    const redbin_value *register_args, *unregister_args;

    redrpc_request request;
    redrpc_timer retry;
    unsigned refusals;
    verdict *awaited;
    bool withdrawn;
    redrpc_event removal;
} registration;

void redrpc_registrations_init(redrpc_registrations *set, redrpc_dialer *dialer, uint32_t slots)
{
    *set = (redrpc_registrations){.dialer = dialer, .slots = slots};
    redrpc_table_init(&set->by_name);
    list_init(&set->all);
}

void redrpc_registrations_close(redrpc_registrations *set)
{
    redrpc_table_close(&set->by_name);
}

static redrpc_loop *loop_of(const redrpc_registrations *set)
{
    return set->dialer->connections->loop;
}

static redrpc_connection *current_of(const redrpc_registrations *set)
{
    return set->dialer->connections->current;
}

static registration *find(const redrpc_registrations *set, const char *name)
{
    redrpc_name folded;
    redrpc_name_fold(&folded, name);
    uint64_t hash = redrpc_table_hash(&set->by_name, folded.text, folded.size);
    for (redrpc_table_node *node = redrpc_table_find(&set->by_name, hash); node;
         node = redrpc_table_seek(node->next, hash))
        if (strcmp(OWNER(node, registration, node)->folded.text, folded.text) == 0)
            return OWNER(node, registration, node);
    return NULL;
}

const redrpc_method *redrpc_registrations_find(redrpc_registrations *set, const char *name)
{
    /* Calls come in runs to one method, spelt as it was registered: those need no hashing. */
    registration *found = set->last_found;
    if (!found || strcmp(found->name.text, name) != 0)
        found = set->last_found = find(set, name);
    return found ? &found->method : NULL;
}

static void decide(registration *self, redrpc_code code, const char *text)
{
    if (!self->awaited)
        return;
    self->awaited->reached = true;
    redrpc_error_set(&self->awaited->error, code, "%s", text);
    self->awaited = NULL;
}

static void stop_asking(registration *self)
{
    redrpc_request_forget(&self->request);
    redrpc_timer_stop(&loop_of(self->set)->hub.timers, &self->retry);
}

static void drop(registration *self)
{
    decide(self, self->withdrawn ? REDRPC_OK : REDRPC_CANCELLED, "the client is closed");
    stop_asking(self);
    redrpc_table_remove(&self->set->by_name, &self->node);
    list_remove(&self->link);
    list_remove(&self->removal.link);
    self->set->last_found = NULL;
    redbin_graph_free(self->graph);
    free(self);
}

static void on_removal(redrpc_event *event)
{
    drop(OWNER(event, registration, removal));
}

static void ask(registration *self);

static void on_retry(redrpc_timer *timer)
{
    ask(OWNER(timer, registration, retry));
}

static void on_answer(redrpc_request *request, const redrpc_answer *answer)
{
    registration *self = OWNER(request, registration, request);
    redrpc_registrations *set = self->set;
    bool passing = answer->code == REDRPC_BUSY || answer->code == REDRPC_CLOSING;
    stop_asking(self);
    if (self->withdrawn && answer->code != REDRPC_BUSY) {
        redrpc_loop_post(loop_of(set), &self->removal);
        return;
    }
    if (!self->withdrawn && (!current_of(set) || answer->code == REDRPC_LOST))
        return; /* The next connection will ask again. */
    if (answer->code == REDRPC_OK || (self->awaited && !passing)) {
        if (!self->awaited && self->refusals)
            redrpc_status_serving(set->dialer->status, self->name.text);
        self->refusals = 0;
        decide(self, answer->code, answer->code ? answer->text : "");
        return;
    }

    /* An earlier daemon took it, so what stands in the way may pass: keep trying. */
    if (!passing && self->refusals == 0) {
        redrpc_error why;
        redrpc_error_set(&why, answer->code, "cannot serve %s again: %s", self->name.text,
                         answer->text);
        redrpc_status_trouble(set->dialer->status, &why);
    }
    redrpc_hub_after(&loop_of(set)->hub, &self->retry,
                     redrpc_retry_after(answer) +
                         redrpc_backoff(FIRST_RETRY, set->dialer->max_backoff, self->refusals++),
                     on_retry);
}

/* Tells the current daemon, if there is one, that the method is served or no longer is. */
static void ask(registration *self)
{
    static const redrpc_request_events events = {.item = on_answer, .end = on_answer};
    redrpc_registrations *set = self->set;
    stop_asking(self);
    if (!current_of(set)) {
        if (self->withdrawn)
            redrpc_loop_post(loop_of(set), &self->removal);
        return;
    }

    redrpc_invocation invocation = {
        .method = redbin_new_string(loop_of(set)->hub.scratch,
                                    self->withdrawn ? "rpc/unregister" : "rpc/register"),
        .args = self->withdrawn ? self->unregister_args : self->register_args};
    redrpc_error why;
    current_of(set)->has_registered = true;
    if (!redrpc_request_start(&self->request, &current_of(set)->channel.session, &invocation,
                              &events, &why))
        on_answer(&self->request, &(redrpc_answer){.code = why.code, .text = why.message});
}

static void withdraw(registration *self)
{
    if (self->withdrawn)
        return;
    decide(self, REDRPC_CANCELLED, "the method was withdrawn meanwhile");
    self->withdrawn = true;
    ask(self);
}

void redrpc_registrations_renew(redrpc_registrations *set)
{
    LIST_EACH (link, &set->all) {
        registration *self = OWNER(link, registration, link);
        self->refusals = 0;
        if (!self->withdrawn)
            ask(self);
    }
}

void redrpc_registrations_withdraw(redrpc_registrations *set)
{
    LIST_EACH (link, &set->all)
        withdraw(OWNER(link, registration, link));
}

void redrpc_registrations_drop(redrpc_registrations *set)
{
    LIST_EACH (link, &set->all)
        drop(OWNER(link, registration, link));
}

static bool describe(registration *self, const redrpc_method *method, redrpc_error *error)
{
    redbin_graph *graph = self->graph;
    const redbin_value *details = redbin_pack(graph, "#[slots: i]", (int32_t)self->set->slots);
    if (method->doc)
        details = redbin_set(graph, details, "doc", redbin_new_string(graph, method->doc));
    if (method->spec) {
        redbin_error cause;
        const redbin_value *spec = redbin_load(graph, method->spec, &cause);
        if (!spec)
            return redrpc_error_set(error, REDRPC_BAD_ARGS, "the spec of %s is not Red text: %s",
                                    method->name, cause.message);
        if (redbin_type_of(spec) != REDBIN_BLOCK)
            spec = redbin_pack_items(graph, "v", spec);
        details = redbin_set(graph, details, "spec", spec);
    }
    self->register_args = redbin_pack_items(graph, "s v", method->name, details);
    self->unregister_args = redbin_pack_items(graph, "s", method->name);
    return !redbin_graph_error(graph) ||
           redrpc_error_set(error, REDRPC_ERROR, "cannot describe %s: %s", method->name,
                            redbin_graph_error(graph)->message);
}

static bool is_name(const char *text, redrpc_error *error)
{
    redrpc_name name;
    const char *fault = redrpc_name_from_text(&name, text ? text : "");
    return !fault || redrpc_error_set(error, REDRPC_BAD_ARGS, "%s", fault);
}

static bool may_add(const redrpc_registrations *set, const redrpc_method *method,
                    redrpc_error *error)
{
    if (!is_name(method->name, error))
        return false;
    if (!method->handler)
        return redrpc_error_set(error, REDRPC_BAD_ARGS, "%s has no handler", method->name);
    if (find(set, method->name))
        return redrpc_error_set(error, REDRPC_ERROR, "this client serves %s already", method->name);
    return !loop_of(set)->closing ||
           redrpc_error_set(error, REDRPC_CANCELLED, "the client is closed");
}

static registration *add(redrpc_registrations *set, const redrpc_method *method,
                         redrpc_error *error)
{
    redbin_graph *graph = redbin_graph_new();
    registration *self = graph ? malloc(sizeof *self) : NULL;
    if (!self) {
        redbin_graph_free(graph);
        redrpc_error_set(error, REDRPC_BUSY, "out of memory");
        return NULL;
    }
    *self = (registration){.set = set,
                           .method = {.handler = method->handler,
                                      .context = method->context,
                                      .blocking = method->blocking},
                           .graph = graph,
                           .removal.run = on_removal};
    redrpc_name_from_text(&self->name, method->name);
    redrpc_name_fold(&self->folded, method->name);
    list_init(&self->removal.link);
    list_append(&set->all, &self->link);
    redrpc_table_add(&set->by_name, &self->node,
                     redrpc_table_hash(&set->by_name, self->folded.text, self->folded.size));
    if (describe(self, method, error))
        return self;
    drop(self);
    return NULL;
}

static bool is_reached(const void *subject)
{
    return ((const verdict *)subject)->reached;
}

/* Asks the daemon and waits for its answer. Afterwards the registration may be gone. */
static bool conclude(registration *self, redrpc_scope *scope, redrpc_error *error)
{
    redrpc_registrations *set = self->set;
    verdict outcome = {0};
    self->awaited = &outcome;
    ask(self);
    redrpc_code code = redrpc_wait_until(scope, is_reached, &outcome,
                                         redrpc_loop_now(scope->loop) + set->dialer->timeout);
    if (!outcome.reached)
        decide(self, code,
               code == REDRPC_CANCELLED ? "interrupted"
               : current_of(set)        ? "the daemon did not agree in time"
                                        : redrpc_dialer_obstacle(set->dialer));
    return !outcome.error.code ||
           redrpc_error_set(error, outcome.error.code, "%s", outcome.error.message);
}

/* After a failure the handler must not run, yet the daemon may have taken the registration. */
static void retract(redrpc_registrations *set, const char *name)
{
    registration *self = find(set, name);
    if (!self)
        return;
    withdraw(self);
    drop(self);
}

bool redrpc_registrations_add(redrpc_registrations *set, redrpc_scope *scope,
                              const redrpc_method *method, redrpc_error *error)
{
    registration *self = may_add(set, method, error) ? add(set, method, error) : NULL;
    bool served = self && conclude(self, scope, error);
    if (self && !served)
        retract(set, method->name);
    set->dialer->status->prints_denials |= served;
    return served;
}

bool redrpc_registrations_remove(redrpc_registrations *set, redrpc_scope *scope, const char *name,
                                 redrpc_error *error)
{
    if (!is_name(name, error))
        return false;
    registration *self = find(set, name);
    if (!self || self->withdrawn)
        return redrpc_error_set(error, REDRPC_NO_METHOD, "this client does not serve %s", name);

    decide(self, REDRPC_CANCELLED, "the method was withdrawn meanwhile");
    self->withdrawn = true;
    bool agreed = conclude(self, scope, error);
    if (!agreed)
        retract(set, name);
    return agreed;
}
