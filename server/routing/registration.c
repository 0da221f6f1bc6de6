#include "server/routing/registration.h"

#include "server/core/dispatch.h"
#include "server/core/log.h"
#include "server/core/rights.h"
#include "server/routing/choice.h"
#include "server/routing/liveness.h"
#include "server/routing/waiting.h"

#include <stdio.h>
#include <stdlib.h>

/* A registration that waits for its key to allow it again. */
typedef struct suspension {
    redrpc_link link;
    redrpc_spec *spec;
    redrpc_name name;
} suspension;

static void announce(const redrpc_entry *entry, const redrpc_peer *peer, bool is_served)
{
    redrpc_server *server = peer->server;
    if (server->phase == PHASE_SERVING)
        redrpc_server_log_change(server,
                                 is_served ? "%s serves %s" : "%s was the last worker of %s",
                                 redrpc_peer_label(peer).text, entry->name);
    EACH_SUBSYSTEM (each, server, method_changed)
        each->hooks->method_changed(each->state, entry, is_served);
}

static void change_slots(redrpc_routed_method *method, size_t before, size_t after)
{
    redrpc_server *server = method->router->server;
    method->slots += after - before;
    if (server->fallback)
        server->fallback->slots_changed(server->fallback_state, redrpc_entry_of(method));
}

void redrpc_worker_set_slots(redrpc_worker *worker, size_t slots)
{
    if (slots == worker->slots)
        return;
    LIST_EACH (link, &worker->registrations)
        change_slots(OWNER(link, redrpc_registration, worker_link)->method, worker->slots, slots);
    worker->slots = slots;
}

static redrpc_routed_method *add_method(redrpc_router *router, const redrpc_name *name,
                                        redrpc_spec *spec)
{
    redrpc_server *server = router->server;
    redrpc_entry *entry =
        redrpc_registry_add(server->registry, name, &redrpc_workers_provider,
                            sizeof(redrpc_routed_method), (redrpc_traits){0}, spec);
    if (!entry)
        return NULL;
    redrpc_routed_method *method = (redrpc_routed_method *)entry->state;
    method->router = router;
    method->number = ++router->last_number;
    list_init(&method->registrations);
    redrpc_queue_init(&method->waiting, &server->lines, router);
    router->method_count++;
    return method;
}

static void remove_method(redrpc_routed_method *method)
{
    redrpc_server *server = method->router->server;
    redrpc_entry *entry = redrpc_entry_of(method);
    method->router->method_count--;
    /* Out of the table first, so that its waiting calls cannot find their way back to it. */
    redrpc_entry_retain(entry);
    redrpc_registry_remove(server->registry, entry);
    for (redrpc_call *call; (call = redrpc_waiting_take(method));)
        redrpc_dispatch_unserved(server, call);
    redrpc_entry_release(entry);
}

/* Workers of one method mostly give the same spec, which is then kept and counted once. */
static redrpc_spec *hold_spec(redrpc_router *router, redrpc_spec *spec, size_t holder_size)
{
    bool is_first = redrpc_spec_add_holder(spec);
    router->registered_bytes += holder_size + (is_first ? redrpc_spec_memory(spec) : 0);
    return redrpc_spec_retain(spec);
}

static void drop_spec(redrpc_router *router, redrpc_spec *spec, size_t holder_size)
{
    bool is_last = redrpc_spec_remove_holder(spec);
    router->registered_bytes -= holder_size + (is_last ? redrpc_spec_memory(spec) : 0);
    redrpc_spec_release(spec);
}

static void remove_registration(redrpc_registration *registration)
{
    redrpc_routed_method *method = registration->method;
    redrpc_router *router = method->router;
    redrpc_entry *entry = redrpc_entry_of(method);
    redrpc_registration_unlist(registration);
    redrpc_table_remove(&router->registrations, &registration->node);
    list_remove(&registration->method_link);
    list_remove(&registration->worker_link);
    if (--entry->worker_count == 0)
        announce(entry, registration->worker->peer, false);
    change_slots(method, registration->worker->slots, 0);
    if (entry->worker_count > 0) {
        redrpc_link *newest = method->registrations.previous;
        redrpc_entry_set_spec(entry, OWNER(newest, redrpc_registration, method_link)->spec);
    } else {
        remove_method(method);
    }
    drop_spec(router, registration->spec, sizeof *registration);
    free(registration);
}

static void remove_suspension(redrpc_worker *worker, suspension *removed)
{
    list_remove(&removed->link);
    drop_spec(worker->router, removed->spec, sizeof *removed);
    free(removed);
}

static void on_ready(redrpc_attachment *attachment)
{
    redrpc_worker *worker = OWNER(attachment, redrpc_worker, attachment);
    if (worker->was_overdue && !redrpc_worker_overdue(worker)) { /* so that it is ranked anew */
        worker->was_overdue = false;
        LIST_EACH (link, &worker->registrations)
            redrpc_registration_park(OWNER(link, redrpc_registration, worker_link), 0);
    }
    redrpc_waiting_feed(worker);
}

/* The calls that it is running go on. */
static void on_leaving(redrpc_attachment *attachment)
{
    redrpc_worker *worker = OWNER(attachment, redrpc_worker, attachment);
    LIST_EACH (link, &worker->suspended)
        remove_suspension(worker, OWNER(link, suspension, link));
    LIST_EACH (link, &worker->registrations)
        remove_registration(OWNER(link, redrpc_registration, worker_link));
}

static void on_ended(redrpc_attachment *attachment)
{
    redrpc_worker *worker = OWNER(attachment, redrpc_worker, attachment);
    redrpc_timer_stop(&worker->peer->server->hub.timers, &worker->ping_timer);
    redrpc_peer_detach(worker->peer, attachment);
    list_remove(&worker->link);
    worker->router->worker_count--;
    free(worker);
}

static const redbin_value *describe(redrpc_attachment *attachment, redbin_graph *graph,
                                    const redbin_value *map)
{
    enum {
        MOST_NAMES = 32
    };
    const redrpc_worker *worker = OWNER(attachment, redrpc_worker, attachment);
    const redbin_value *names = redbin_new_block(graph);
    int32_t count = 0;
    LIST_EACH (link, &worker->registrations) {
        const redrpc_routed_method *method = OWNER(link, redrpc_registration, worker_link)->method;
        if (count++ < MOST_NAMES)
            redbin_append(graph, names, redbin_new_string(graph, redrpc_entry_of(method)->name));
    }
    map = redbin_set(graph, map, "methods", names);
    map = redbin_set(graph, map, "method-count", redbin_new_integer(graph, count));
    return redbin_set(graph, map, "running", redbin_new_integer(graph, (int32_t)worker->busy));
}

static const redrpc_attachment_events worker_events = {
    .ready = on_ready, .leaving = on_leaving, .ended = on_ended, .describe = describe};

static redrpc_worker *worker_of(const redrpc_peer *peer)
{
    redrpc_attachment *attachment = redrpc_peer_attachment(peer, &worker_events);
    return attachment ? OWNER(attachment, redrpc_worker, attachment) : NULL;
}

static redrpc_worker *add_worker(redrpc_router *router, redrpc_peer *peer)
{
    redrpc_worker *worker = malloc(sizeof *worker);
    if (!worker)
        return NULL;
    *worker = (redrpc_worker){
        .router = router, .peer = peer, .number = ++router->last_number, .slots = 1};
    list_init(&worker->registrations);
    list_init(&worker->suspended);
    list_append(&router->workers, &worker->link);
    router->worker_count++;
    redrpc_peer_attach(peer, &worker->attachment, &worker_events);
    peer->serves = true;
    redrpc_liveness_watch(worker);
    return worker;
}

/* NULL unless workers serve this name. */
static redrpc_routed_method *find_method(redrpc_server *server, const redrpc_name *name)
{
    redrpc_entry *entry = redrpc_registry_find(server->registry, name);
    bool is_routed = entry && entry->provider == &redrpc_workers_provider;
    return is_routed ? (redrpc_routed_method *)entry->state : NULL;
}

static void forget_suspension(redrpc_worker *worker, const redrpc_name *name)
{
    redrpc_name wanted, folded;
    LIST_EACH (link, &worker->suspended) {
        suspension *each = OWNER(link, suspension, link);
        redrpc_name_fold(&wanted, name->text);
        redrpc_name_fold(&folded, each->name.text);
        if (strcmp(folded.text, wanted.text) == 0)
            remove_suspension(worker, each);
    }
}

bool redrpc_may_register(const redrpc_router *router, const redrpc_peer *peer,
                         const redrpc_name *name, redrpc_error *error)
{
    const redrpc_server *server = router->server;
    size_t most_methods = router->settings->max_methods;
    if (peer->carrier->single_message)
        return redrpc_error_set(error, REDRPC_DENIED, "a worker needs a connection or a session");
    if (redrpc_name_is_reserved(name->text))
        return redrpc_error_set(error, REDRPC_DENIED, "no worker may register under rpc/");
    if (!redrpc_may(server, peer, RIGHT_REGISTER, name->text))
        return redrpc_error_set(error, REDRPC_DENIED, "the key %s may not register %s",
                                peer->session.key_name, name->text);
    const redrpc_entry *entry = redrpc_registry_find(server->registry, name);
    if (entry && entry->provider != &redrpc_workers_provider)
        return redrpc_error_set(error, REDRPC_DENIED, "%s is served inside the daemon", name->text);
    if (!entry && router->method_count >= most_methods)
        return redrpc_error_set(error, REDRPC_TOO_LARGE, "workers serve %zu methods (max-methods)",
                                most_methods);
    return router->registered_bytes < server->settings->max_queued_total / 4 ||
           redrpc_error_set(error, REDRPC_TOO_LARGE,
                            "registrations hold a quarter of %zu bytes (max-queued-total)",
                            server->settings->max_queued_total);
}

/* Calls are checked against a method's newest spec. */
redrpc_worker *redrpc_register(redrpc_router *router, redrpc_peer *peer, const redrpc_name *name,
                               redrpc_spec *spec)
{
    redrpc_worker *worker = worker_of(peer) ? worker_of(peer) : add_worker(router, peer);
    redrpc_registration *added = worker ? malloc(sizeof *added) : NULL;
    redrpc_routed_method *method = find_method(router->server, name);
    if (!added || (!method && !(method = add_method(router, name, spec)))) {
        free(added);
        return NULL;
    }

    redrpc_entry *entry = redrpc_entry_of(method);
    if (entry->spec != spec && !redrpc_spec_same(entry->spec, spec))
        redrpc_entry_set_spec(entry, spec);
    redrpc_registration *replaced = redrpc_registration_find(worker, method->number);
    *added = (redrpc_registration){.worker = worker,
                                   .method = method,
                                   .spec = hold_spec(router, entry->spec, sizeof *added),
                                   .chosen_at = method->work_given};
    redrpc_table_add(&router->registrations, &added->node,
                     redrpc_registration_key(worker, method->number));
    list_append(&method->registrations, &added->method_link);
    list_append(&worker->registrations, &added->worker_link);
    redrpc_registration_park(added, 0);
    redrpc_peer_wake(peer);

    if (entry->worker_count++ == 0)
        announce(entry, peer, true);
    change_slots(method, 0, worker->slots);
    if (replaced)
        remove_registration(replaced);
    return worker;
}

void redrpc_unregister(redrpc_peer *peer, const redrpc_name *name)
{
    redrpc_worker *worker = worker_of(peer);
    if (!worker)
        return;
    forget_suspension(worker, name);
    const redrpc_routed_method *method = find_method(peer->server, name);
    redrpc_registration *found = method ? redrpc_registration_find(worker, method->number) : NULL;
    if (found)
        remove_registration(found);
}

static void suspend(redrpc_registration *registration, const redrpc_name *name)
{
    redrpc_worker *worker = registration->worker;
    suspension *added = malloc(sizeof *added);
    if (added) {
        *added = (suspension){.spec = hold_spec(worker->router, registration->spec, sizeof *added),
                              .name = *name};
        list_append(&worker->suspended, &added->link);
    } else { /* it must connect again to register again */
        redrpc_session_break(&worker->peer->session, REDRPC_BUSY, "out of memory");
    }
    remove_registration(registration);
}

static void restore_allowed(redrpc_worker *worker)
{
    redrpc_peer *peer = worker->peer;
    LIST_EACH (link, &worker->suspended) {
        suspension *each = OWNER(link, suspension, link);
        if (!redrpc_may(peer->server, peer, RIGHT_REGISTER, each->name.text))
            continue;
        redrpc_error error = {REDRPC_BUSY, .message = "out of memory"};
        if (!redrpc_may_register(worker->router, peer, &each->name, &error) ||
            !redrpc_register(worker->router, peer, &each->name, each->spec))
            redrpc_session_break(&peer->session, error.code, "%s", error.message);
        remove_suspension(worker, each);
    }
}

void redrpc_review_registrations(redrpc_worker *worker)
{
    redrpc_peer *peer = worker->peer;
    redrpc_name name;
    size_t count = 0;
    restore_allowed(worker);
    LIST_EACH (link, &worker->registrations) {
        redrpc_registration *each = OWNER(link, redrpc_registration, worker_link);
        const char *spelt = redrpc_entry_of(each->method)->name;
        if (redrpc_may(peer->server, peer, RIGHT_REGISTER, spelt))
            continue;
        redrpc_name_from_text(&name, spelt);
        suspend(each, &name);
        count++;
    }
    if (count == 0 || peer->session.broken)
        return;

    char others[48] = "", notice[512];
    if (count > 1)
        snprintf(others, sizeof others, " and %zu more", count - 1);
    snprintf(notice, sizeof notice,
             "the key %s may no longer register %s%s; calls resume once a reload allows it again",
             peer->session.key_name, name.text, others);
    redrpc_server_log_noise(peer->server, REDRPC_LOG_WARNING, "%s: %s",
                            redrpc_peer_label(peer).text, notice);
    redrpc_session_send_fail(&peer->session, 0, REDRPC_DENIED, notice);
}
