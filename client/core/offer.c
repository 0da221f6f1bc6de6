#include "client/core/offer.h"

#include "client/core/connection.h"
#include "client/core/loop.h"
#include "proto/session/name.h"

#include <stdlib.h>
#include <string.h>

#define FIRST_RETRY (10 * MILLISECOND)

/* On the stack of the function that waits for the daemon's word on an offer. */
typedef struct verdict {
    bool reached;
    redrpc_error error;
} verdict;

typedef struct offer {
    redrpc_client *client;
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
} offer;

static offer *find(const redrpc_client *client, const char *name)
{
    redrpc_name folded;
    redrpc_name_fold(&folded, name);
    uint64_t hash = redrpc_table_hash(&client->offer_table, folded.text, folded.size);
    for (redrpc_table_node *node = redrpc_table_find(&client->offer_table, hash); node;
         node = redrpc_table_seek(node->next, hash))
        if (strcmp(OWNER(node, offer, node)->folded.text, folded.text) == 0)
            return OWNER(node, offer, node);
    return NULL;
}

const redrpc_method *redrpc_offer_find(redrpc_client *client, const char *name)
{
    /* Calls come in runs to one method, spelt as it was registered: those need no hashing. */
    offer *found = client->last_offer;
    if (!found || strcmp(found->name.text, name) != 0)
        found = client->last_offer = find(client, name);
    return found ? &found->method : NULL;
}

static void decide(offer *self, redrpc_code code, const char *text)
{
    if (!self->awaited)
        return;
    self->awaited->reached = true;
    redrpc_error_set(&self->awaited->error, code, "%s", text);
    self->awaited = NULL;
}

static void stop_asking(offer *self)
{
    redrpc_request_forget(&self->request);
    redrpc_timer_stop(&self->client->hub.timers, &self->retry);
}

static void drop(offer *self)
{
    decide(self, self->withdrawn ? REDRPC_OK : REDRPC_CANCELLED, "the client is closed");
    stop_asking(self);
    redrpc_table_remove(&self->client->offer_table, &self->node);
    list_remove(&self->link);
    list_remove(&self->removal.link);
    self->client->last_offer = NULL;
    redbin_graph_free(self->graph);
    free(self);
}

static void on_removal(redrpc_client *client, redrpc_event *event)
{
    (void)client;
    drop(OWNER(event, offer, removal));
}

static void ask(offer *self);

static void on_retry(redrpc_timer *timer)
{
    ask(OWNER(timer, offer, retry));
}

static void on_answer(redrpc_request *request, const redrpc_answer *answer)
{
    offer *self = OWNER(request, offer, request);
    redrpc_client *client = self->client;
    bool passing = answer->code == REDRPC_BUSY || answer->code == REDRPC_CLOSING;
    stop_asking(self);
    if (self->withdrawn && answer->code != REDRPC_BUSY) {
        redrpc_loop_post(client, &self->removal);
        return;
    }
    if (!self->withdrawn && (!client->current || answer->code == REDRPC_LOST))
        return; /* The next connection will ask again. */
    if (answer->code == REDRPC_OK || (self->awaited && !passing)) {
        self->refusals = 0;
        decide(self, answer->code, answer->code ? answer->text : "");
        return;
    }

    /* An earlier daemon took it, so what stands in the way may pass: keep trying. */
    if (!passing && self->refusals == 0) {
        redrpc_error why;
        redrpc_error_set(&why, answer->code, "cannot serve %s again: %s", self->name.text,
                         answer->text);
        redrpc_loop_notify(client, &why);
    }
    redrpc_hub_after(&client->hub, &self->retry,
                     redrpc_backoff(FIRST_RETRY, client->max_backoff, self->refusals++), on_retry);
}

/* Tells the current daemon, if there is one, that the method is served or no longer is. */
static void ask(offer *self)
{
    static const redrpc_request_events events = {.item = on_answer, .end = on_answer};
    redrpc_client *client = self->client;
    stop_asking(self);
    if (!client->current) {
        if (self->withdrawn)
            redrpc_loop_post(client, &self->removal);
        return;
    }

    redrpc_invocation invocation = {
        .method = redbin_new_string(client->hub.scratch,
                                    self->withdrawn ? "rpc/unregister" : "rpc/register"),
        .args = self->withdrawn ? self->unregister_args : self->register_args};
    redrpc_error why;
    client->current->has_offers = true;
    if (!redrpc_request_start(&self->request, &client->current->session, &invocation, &events,
                              &why))
        on_answer(&self->request, &(redrpc_answer){.code = why.code, .text = why.message});
}

static void withdraw(offer *self)
{
    if (self->withdrawn)
        return;
    decide(self, REDRPC_CANCELLED, "the method was withdrawn meanwhile");
    self->withdrawn = true;
    ask(self);
}

void redrpc_offer_renew_all(redrpc_client *client)
{
    LIST_EACH (link, &client->offers) {
        offer *self = OWNER(link, offer, link);
        self->refusals = 0;
        if (!self->withdrawn)
            ask(self);
    }
}

void redrpc_offer_withdraw_all(redrpc_client *client)
{
    LIST_EACH (link, &client->offers)
        withdraw(OWNER(link, offer, link));
}

void redrpc_offer_drop_all(redrpc_client *client)
{
    LIST_EACH (link, &client->offers)
        drop(OWNER(link, offer, link));
}

static bool describe(offer *self, const redrpc_method *method, redrpc_error *error)
{
    redbin_graph *graph = self->graph;
    const redbin_value *details =
        redbin_pack(graph, "#[slots: i]", (int32_t)self->client->options.slots);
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

static bool may_add(const redrpc_client *client, const redrpc_method *method, redrpc_error *error)
{
    if (!is_name(method->name, error))
        return false;
    if (!method->handler)
        return redrpc_error_set(error, REDRPC_BAD_ARGS, "%s has no handler", method->name);
    if (find(client, method->name))
        return redrpc_error_set(error, REDRPC_ERROR, "this client serves %s already", method->name);
    return !client->closing || redrpc_error_set(error, REDRPC_CANCELLED, "the client is closed");
}

static offer *add(redrpc_client *client, const redrpc_method *method, redrpc_error *error)
{
    redbin_graph *graph = redbin_graph_new();
    offer *self = graph ? malloc(sizeof *self) : NULL;
    if (!self) {
        redbin_graph_free(graph);
        redrpc_error_set(error, REDRPC_BUSY, "out of memory");
        return NULL;
    }
    *self = (offer){.client = client,
                    .method = {.handler = method->handler, .context = method->context},
                    .graph = graph,
                    .removal.run = on_removal};
    redrpc_name_from_text(&self->name, method->name);
    redrpc_name_fold(&self->folded, method->name);
    list_init(&self->removal.link);
    list_append(&client->offers, &self->link);
    redrpc_table_add(&client->offer_table, &self->node,
                     redrpc_table_hash(&client->offer_table, self->folded.text, self->folded.size));
    if (describe(self, method, error))
        return self;
    drop(self);
    return NULL;
}

static bool is_reached(const void *subject)
{
    return ((const verdict *)subject)->reached;
}

/* Asks the daemon and waits for its word. Afterwards the offer may be gone. */
static bool conclude(offer *self, redrpc_error *error)
{
    redrpc_client *client = self->client;
    verdict word = {0};
    self->awaited = &word;
    ask(self);
    redrpc_code code =
        redrpc_loop_wait(client, is_reached, &word, redrpc_client_now(client) + client->timeout);
    if (!word.reached)
        decide(self, code,
               code == REDRPC_CANCELLED ? "interrupted"
               : client->current        ? "the daemon did not agree in time"
                                        : redrpc_dialer_obstacle(client));
    return !word.error.code || redrpc_error_set(error, word.error.code, "%s", word.error.message);
}

/* After a failure the handler must not run, yet the daemon may have taken the registration. */
static void retract(redrpc_client *client, const char *name)
{
    offer *self = find(client, name);
    if (!self)
        return;
    withdraw(self);
    drop(self);
}

bool redrpc_client_serve(redrpc_client *client, const redrpc_method *method, redrpc_error *error)
{
    redrpc_loop_enter(client);
    offer *self = may_add(client, method, error) ? add(client, method, error) : NULL;
    bool served = self && conclude(self, error);
    if (self && !served)
        retract(client, method->name);
    redrpc_loop_leave(client);
    return served;
}

bool redrpc_client_unserve(redrpc_client *client, const char *name, redrpc_error *error)
{
    if (!is_name(name, error))
        return false;
    offer *self = find(client, name);
    if (!self || self->withdrawn)
        return redrpc_error_set(error, REDRPC_NO_METHOD, "this client does not serve %s", name);

    redrpc_loop_enter(client);
    decide(self, REDRPC_CANCELLED, "the method was withdrawn meanwhile");
    self->withdrawn = true;
    bool agreed = conclude(self, error);
    if (!agreed)
        retract(client, name);
    redrpc_loop_leave(client);
    return agreed;
}
