#include "server/store/methods/watch.h"

#include "server/store/methods/arguments.h"

#include <stdlib.h>

enum {
    LIVE_BACKLOG = 256 << 10 /* bytes of unsent changes, past which a watch goes to the history */
};

#define RETRY_PAUSE (500 * MILLISECOND)

typedef struct watch {
    redrpc_cursor cursor;
    redrpc_store_service *store;
    redrpc_call *call; /* NULL once it has ended, and the watch only waits for its cursor */
    redrpc_pattern pattern;
    redbin_graph *path_graph;
    redrpc_link link;
    redrpc_link touched_link; /* while it is sure to be advanced later */
    redrpc_pattern_member member;

    redrpc_records unsent; /* ends with a whole commit */
    redrpc_holding holding;
    redrpc_timer retry;
    bool is_live;
    bool is_fetching; /* so the cursor is the thread's */
    bool in_snapshot; /* the first of `unsent` is a present value, and not a change */
} watch;

typedef struct redrpc_heavy_item {
    redrpc_thread_task task;
    redrpc_store_service *store;
    watch *watch; /* NULL once that has ended */
    redrpc_record *record;
    redrpc_call *holder; /* of the graph */
    const redbin_value *item;
} heavy_item;

static void advance(watch *w);

static void send_cursor(watch *w, redrpc_task task)
{
    w->cursor.request = (redrpc_store_request){.task = task};
    w->is_fetching = true;
    list_append(&w->store->outgoing, &w->cursor.request.link);
}

/* The thread may know a watch with a path, and must let go of it first. */
static void release(watch *w)
{
    if (w->is_fetching)
        return;
    if (w->cursor.path && w->cursor.request.task != TASK_UNWATCH && w->store->thread) {
        send_cursor(w, TASK_UNWATCH);
        return;
    }
    redbin_graph_free(w->path_graph);
    free(w);
}

/* Returns its call, for the caller to end. */
static redrpc_call *close_watch(watch *w)
{
    redrpc_store_service *store = w->store;
    redrpc_call *call = w->call;
    w->call = NULL;
    w->is_live = false;
    list_remove(&w->link);
    list_remove(&w->touched_link);
    if (store->heavy_item && store->heavy_item->watch == w)
        store->heavy_item->watch = NULL;
    store->watch_count--;
    if (!w->path_graph)
        redrpc_index_remove(&store->patterns, &w->member);
    redrpc_timer_stop(&store->server->hub.timers, &w->retry);
    redrpc_records_clear(&w->unsent);
    redrpc_hold(store->server, &w->holding, 0);
    release(w);
    return call;
}

/* The oldest record that the key may see now; those before it are dropped. */
static redrpc_record *next_visible(watch *w)
{
    redrpc_record *record;
    while ((record = redrpc_records_at(&w->unsent, 0)) && record->kind != RECORD_READY &&
           !redrpc_service_may_read(w->store, w->call, record->name))
        redrpc_record_release(redrpc_records_shift(&w->unsent));
    return record;
}

/* `item` is that of its oldest record, in the graph of `holder` if there is one. False if it has
 * ended the watch. */
static bool send_next(watch *w, const redbin_value *item, redrpc_call *holder)
{
    redbin_graph *graph = holder ? holder->graph : w->store->item_graph;
    redrpc_record *record = redrpc_records_shift(&w->unsent);
    const redrpc_record *next = next_visible(w);
    if (record->kind == RECORD_READY)
        w->in_snapshot = false;
    else if (!w->in_snapshot && next && next->kind != RECORD_READY &&
             revision_of(next->id) == revision_of(record->id))
        item = redbin_set(graph, item, "more", redbin_new_logic(graph, true));
    bool is_withheld = redrpc_service_withholds(w->store, graph);
    bool sent = !is_withheld && redrpc_call_send_item_from(w->call, item, holder);
    if (is_withheld)
        redrpc_service_refuse_code(close_watch(w), record->name);
    else if (!sent)
        redrpc_fail(close_watch(w), REDRPC_ERROR, "an item could not be sent");
    if (!holder)
        redbin_graph_reset(graph);
    redrpc_record_release(record);
    return sent;
}

static void build_heavy(redrpc_thread_task *task)
{
    heavy_item *self = OWNER(task, heavy_item, task);
    self->item = redrpc_service_item(self->holder->graph, self->record, false);
}

static void finish_heavy(redrpc_thread_task *task)
{
    heavy_item *self = OWNER(task, heavy_item, task);
    redrpc_store_service *store = self->store;
    watch *w = self->watch;
    store->heavy_item = NULL;
    bool is_wanted = w && next_visible(w) == self->record && redrpc_call_room(w->call) > 0;
    if (w && (!is_wanted || send_next(w, self->item, self->holder))) {
        list_remove(&w->touched_link);
        list_append(&store->heavy_watches, &w->touched_link);
    }
    redrpc_call_give_back(self->holder);
    redrpc_record_release(self->record);
    free(self);
    for (redrpc_link *link; !store->heavy_item && (link = list_pop(&store->heavy_watches));)
        advance(OWNER(link, watch, touched_link));
}

/* Has another thread build the item, now or in its turn. False leaves it to the loop. */
static bool leave_to_thread(watch *w, redrpc_record *record)
{
    redrpc_store_service *store = w->store;
    redrpc_hub *hub = &store->server->hub;
    if (record->size <= LIGHT_BYTES || !hub->runner)
        return false;
    if (store->heavy_item) {
        if (list_empty(&w->touched_link))
            list_append(&store->heavy_watches, &w->touched_link);
        return true;
    }
    heavy_item *heavy = malloc(sizeof *heavy);
    redrpc_call *holder = heavy ? redrpc_call_take(hub) : NULL;
    if (!holder) {
        free(heavy);
        return false;
    }
    *heavy =
        (heavy_item){.task = {.run = build_heavy, .finish = finish_heavy, .takes_memory = true},
                     .store = store,
                     .watch = w,
                     .record = redrpc_record_retain(record),
                     .holder = holder};
    store->heavy_item = heavy;
    hub->runner->submit(hub->runner, &heavy->task);
    return true;
}

/* Sends what there is room for, and fetches more if need be. It may end the watch. */
static void advance(watch *w)
{
    redrpc_record *record;
    while ((record = next_visible(w)) && redrpc_call_room(w->call) > 0 &&
           !leave_to_thread(w, record)) {
        if (!send_next(w, redrpc_service_item(w->store->item_graph, record, true), NULL))
            return;
    }
    redrpc_hold(w->store->server, &w->holding, w->unsent.bytes);
    if (w->unsent.bytes || w->is_live || w->is_fetching || w->retry.callback)
        return;
    redrpc_records_clear(&w->unsent);
    send_cursor(w, TASK_FETCH);
}

static void on_room(redrpc_call *call, void *w)
{
    (void)call;
    advance(w);
}

static void on_cancel(redrpc_call *call, void *w)
{
    close_watch(w);
    redrpc_fail(call, REDRPC_CANCELLED, "cancelled");
}

static void on_retry(redrpc_timer *timer)
{
    advance(OWNER(timer, watch, retry));
}

static void evict(redrpc_holding *holding)
{
    redrpc_fail(close_watch(OWNER(holding, watch, holding)), REDRPC_BUSY,
                "this watch holds the most unread changes, and the daemon has no more room "
                "(max-queued-total); resume it with since");
}

static void tighten(redrpc_holding *holding)
{
    (void)holding;
}

/* The path is copied, since the thread may still read it when the call has ended. */
static watch *new_watch(redrpc_store_service *store, const redrpc_pattern *pattern,
                        const redbin_value *path)
{
    static const redrpc_holding_events events = {.evict = evict, .tighten = tighten};
    watch *w = malloc(sizeof *w);
    if (!w)
        return NULL;
    *w = (watch){.store = store, .pattern = *pattern, .holding.events = &events};
    range_init(&w->cursor.range, pattern->start.text, pattern->is_open);
    list_init(&w->cursor.path_link);
    list_init(&w->touched_link);
    if (path ? (w->cursor.path = redbin_copy(w->path_graph = redbin_graph_new(), path)) != NULL
             : redrpc_index_add(&store->patterns, &w->member, pattern))
        return w;
    redbin_graph_free(w->path_graph);
    free(w);
    return NULL;
}

void redrpc_serve_watch(redrpc_call *call, void *context)
{
    redrpc_store_service *store = context;
    const redbin_value *options[2];
    redrpc_pattern pattern;
    redrpc_arguments in;
    redrpc_arguments_open(&in, store, call, 1, "a pattern");
    redrpc_arguments_pattern(&in, redbin_at(call->args, 0), &pattern);
    redrpc_arguments_options(&in, redbin_at(call->args, 1), OPTION_NAMES("since", "path"), options);
    int64_t since = redrpc_arguments_number(&in, unless_none(options[0]), "since");
    const redbin_value *path = redrpc_arguments_path(&in, options[1]);
    if (call->id == 0)
        redrpc_arguments_refuse(&in, "nobody would read the items of a cast");
    if (!redrpc_arguments_close(&in))
        return;

    watch *w = new_watch(store, &pattern, path);
    if (!w) {
        redrpc_fail(call, REDRPC_BUSY, "out of memory");
        return;
    }
    w->call = call;
    w->cursor.position = since;
    w->in_snapshot = since == NO_REVISION;
    list_append(&store->watches, &w->link);
    store->watch_count++;
    redrpc_call_on_room(call, on_room, w);
    redrpc_call_on_cancel(call, on_cancel, w);
    send_cursor(w, TASK_FETCH);
}

void redrpc_finish_fetch(redrpc_store_service *store, redrpc_cursor *cursor)
{
    watch *w = OWNER(cursor, watch, cursor);
    w->is_fetching = false;
    if (!w->call || cursor->request.fault)
        redrpc_records_clear(&cursor->request.records);
    if (!w->call) {
        release(w);
    } else if (!cursor->request.fault) {
        w->unsent = cursor->request.records;
        w->is_live = cursor->stage == STAGE_LIVE;
        advance(w);
    } else if (cursor->request.is_outage && store->is_shared && cursor->stage != STAGE_NEW) {
        redrpc_hub_after(&store->server->hub, &w->retry, RETRY_PAUSE, on_retry);
    } else {
        redrpc_store_request failed = cursor->request;
        redrpc_service_fail(close_watch(w), &failed);
    }
}

static void fall_behind(watch *w, int64_t position)
{
    w->is_live = false;
    w->cursor.stage = STAGE_BEHIND;
    w->cursor.position = position;
}

static void touch(watch *w, redrpc_link *touched)
{
    if (list_empty(&w->touched_link))
        list_append(touched, &w->touched_link);
}

static void offer(watch *w, redrpc_record *change, redrpc_link *touched)
{
    if (!w->is_live)
        return;
    touch(w, touched);
    int64_t revision = revision_of(change->id);
    const redrpc_record *last = redrpc_records_last(&w->unsent);
    bool starts_commit = !last || revision_of(last->id) != revision;
    if ((!starts_commit || w->unsent.bytes <= LIVE_BACKLOG) &&
        redrpc_records_push(&w->unsent, redrpc_record_retain(change)))
        return;
    while ((last = redrpc_records_last(&w->unsent)) && revision_of(last->id) == revision)
        redrpc_records_keep(&w->unsent, redrpc_records_count(&w->unsent) - 1);
    fall_behind(w, revision - 1);
}

static void offer_to_patterns(redrpc_store_service *store, redrpc_record *change,
                              redrpc_link *touched)
{
    redrpc_name name;
    name.size = strlen(change->name);
    memcpy(name.text, change->name, name.size + 1);
    size_t place = 0;
    for (redrpc_pattern_group *group;
         (group = redrpc_index_match(&store->patterns, &name, &place));) {
        LIST_EACH (link, &group->members)
            offer(OWNER(link, watch, member.link), change, touched);
    }
}

/* Nothing is sent until all is offered, since an item says whether its commit has more. */
void redrpc_watches_publish(redrpc_store_service *store, const redrpc_publication *publication)
{
    const redrpc_records *changes = &publication->request.records, *parts = &publication->parts;
    redrpc_link touched;
    list_init(&touched);
    if (publication->has_gap) {
        LIST_EACH (link, &store->watches) {
            watch *w = OWNER(link, watch, link);
            if (w->is_live)
                fall_behind(w, store->revision);
            touch(w, &touched);
        }
    }
    for (size_t i = 0; store->watch_count && i < redrpc_records_count(changes); i++)
        offer_to_patterns(store, redrpc_records_at(changes, i), &touched);
    for (size_t i = 0; i < redrpc_records_count(parts); i++) {
        redrpc_record *part = redrpc_records_at(parts, i);
        offer(OWNER(part->audience, watch, cursor), part, &touched);
    }
    store->revision = publication->request.revision;
    for (redrpc_link *link; (link = list_pop(&touched));)
        advance(OWNER(link, watch, touched_link));
}

void redrpc_watches_check_rights(redrpc_store_service *store)
{
    LIST_EACH (link, &store->watches) {
        watch *w = OWNER(link, watch, link);
        if (!redrpc_may_read_pattern(store, w->call, &w->pattern))
            redrpc_fail(close_watch(w), REDRPC_DENIED,
                        "the key may no longer read what it watched");
    }
}

void redrpc_watches_drain(redrpc_store_service *store)
{
    LIST_EACH (link, &store->watches)
        redrpc_fail(close_watch(OWNER(link, watch, link)), REDRPC_CLOSING,
                    "the daemon is shutting down; resume the watch with since");
}
