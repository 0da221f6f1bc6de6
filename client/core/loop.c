#include "client/core/loop.h"

#include "codec/platform/clock.h"

#include <errno.h>
#include <string.h>

enum {
    /* Deeper waits serve only their own call, so a crowd of callbacks cannot fill the stack. */
    MAX_NESTING = 64
};

static _Thread_local const redrpc_loop *pool_owner;

bool redrpc_loop_init(redrpc_loop *loop, const redrpc_limits *limits,
                      const redrpc_hub_events *hub_events, const redrpc_loop_events *owner,
                      redrpc_error *error)
{
    *loop = (redrpc_loop){.owner = owner, .lock = PTHREAD_MUTEX_INITIALIZER};
    list_init(&loop->events);
    list_init(&loop->told_sleepers);
    list_init(&loop->checked_sleepers);
    list_init(&loop->roused);
    if (!redrpc_poller_init(&loop->poller))
        redrpc_error_set(error, REDRPC_ERROR, "cannot make the client's descriptors: %s",
                         strerror(errno));
    else if (!redrpc_hub_init(&loop->hub, ROLE_CLIENT, limits, hub_events))
        redrpc_error_set(error, REDRPC_BUSY, "out of memory");
    else
        return true;
    redrpc_poller_close(&loop->poller);
    return false;
}

void redrpc_loop_close(redrpc_loop *loop)
{
    redrpc_hub_close(&loop->hub);
    redrpc_poller_close(&loop->poller);
    pthread_mutex_destroy(&loop->lock);
}

void redrpc_loop_wake(redrpc_loop *loop)
{
    redrpc_wakeup_send(&loop->poller.wakeup);
}

void redrpc_loop_interrupt(redrpc_loop *loop)
{
    atomic_fetch_add(&loop->interruptions, 1);
    redrpc_loop_wake(loop);
}

void redrpc_loop_join_pool(redrpc_loop *loop)
{
    pool_owner = loop;
}

void redrpc_loop_post(redrpc_loop *loop, redrpc_event *event)
{
    if (list_empty(&event->link))
        list_append(&loop->events, &event->link);
}

redrpc_time redrpc_loop_tick(redrpc_loop *loop)
{
    redrpc_time now = redrpc_clock_now();
    redrpc_hub_set_time(&loop->hub, now);
    return now;
}

void redrpc_loop_claim_events(redrpc_scope *scope)
{
    redrpc_loop *loop = scope->loop;
    if (!scope->wants_events || loop->depth > 0)
        return;
    redrpc_hub_adopt_thread(&loop->hub);
    scope->runs_events = true;
    loop->depth = 1;
}

bool redrpc_loop_may_run_event(const redrpc_scope *scope)
{
    const redrpc_loop *loop = scope->loop;
    return scope->runs_events && !list_empty(&loop->events) && loop->depth < MAX_NESTING;
}

static bool is_outermost(const redrpc_scope *scope)
{
    return scope->runs_events && scope->loop->depth == 1;
}

bool redrpc_loop_must_stop(const redrpc_scope *scope)
{
    const redrpc_loop *loop = scope->loop;
    /* The last waits of a closed client are what sends its queued output. */
    if (loop->closing)
        return loop->doomed || !is_outermost(scope);
    return !scope->in_pool && atomic_load(&loop->interruptions) != scope->interruptions;
}

bool redrpc_loop_report_stop(const redrpc_scope *scope)
{
    if (!redrpc_loop_must_stop(scope))
        return false;
    if (is_outermost(scope))
        scope->loop->interruptions_reported = atomic_load(&scope->loop->interruptions);
    return true;
}

bool redrpc_loop_has_work(const redrpc_scope *scope)
{
    const redrpc_loop *loop = scope->loop;
    if (redrpc_loop_must_stop(scope) || (scope->holds && scope->holds(scope->subject)))
        return true;
    if (!scope->runs_events)
        return scope->wants_events && loop->depth == 0;
    return redrpc_loop_may_run_event(scope) || atomic_load(&loop->hub.has_handoffs);
}

static void wake_poller(redrpc_loop *loop)
{
    if (!loop->poller_woken)
        redrpc_loop_wake(loop);
    loop->poller_woken = true;
}

void redrpc_loop_rouse(redrpc_scope *scope)
{
    if (!scope->asleep)
        return;
    scope->asleep = false;
    list_remove(&scope->link);
    list_append(&scope->loop->roused, &scope->link);
    scope->loop->waking++;
}

static void rouse_those_with_work(redrpc_link *sleepers)
{
    LIST_EACH (link, sleepers)
        if (redrpc_loop_has_work(OWNER(link, redrpc_scope, link)))
            redrpc_loop_rouse(OWNER(link, redrpc_scope, link));
}

/* While threads sleep, one thread polls or is about to, and it knows of all there is to do. */
static void share_out_work(redrpc_loop *loop)
{
    rouse_those_with_work(&loop->checked_sleepers);
    unsigned interruptions = atomic_load(&loop->interruptions);
    if (interruptions != loop->interruptions_noticed || loop->closing)
        rouse_those_with_work(&loop->told_sleepers);
    loop->interruptions_noticed = interruptions;

    if (loop->polling) {
        if ((loop->needs_attention && loop->waking == 0) || redrpc_loop_has_work(loop->polling) ||
            redrpc_timers_next(&loop->hub.timers) < loop->polling_until)
            wake_poller(loop);
    } else if (loop->waking == 0) {
        redrpc_link *sleepers =
            list_empty(&loop->checked_sleepers) ? &loop->told_sleepers : &loop->checked_sleepers;
        if (!list_empty(sleepers))
            redrpc_loop_rouse(OWNER(sleepers->next, redrpc_scope, link));
    }
}

static bool is_step_due(const redrpc_loop *loop)
{
    return (loop->needs_attention && !loop->polling) || !list_empty(&loop->events) ||
           loop->doomed || atomic_load(&loop->hub.has_handoffs) ||
           atomic_load(&loop->interruptions) != loop->interruptions_spent;
}

void redrpc_loop_lock(redrpc_loop *loop)
{
    pthread_mutex_lock(&loop->lock);
}

static bool is_any_thread_waiting(const redrpc_loop *loop)
{
    return loop->polling || loop->waking > 0 || !list_empty(&loop->told_sleepers) ||
           !list_empty(&loop->checked_sleepers);
}

void redrpc_loop_unlock(redrpc_loop *loop)
{
    if (loop->poller.exposed && loop->depth == 0)
        redrpc_poller_publish(&loop->poller, is_step_due(loop), redrpc_loop_now(loop),
                              redrpc_timers_next(&loop->hub.timers));
    if (!is_any_thread_waiting(loop)) {
        pthread_mutex_unlock(&loop->lock);
        return;
    }

    share_out_work(loop);
    /* Woken any earlier, they would only go back to sleep on the lock. */
    redrpc_link roused;
    list_move(&roused, &loop->roused);
    pthread_mutex_unlock(&loop->lock);
    for (redrpc_link *link; (link = list_pop(&roused));)
        redrpc_semaphore_post(&OWNER(link, redrpc_scope, link)->alarm);
}

void redrpc_loop_sleep(redrpc_scope *scope)
{
    redrpc_loop *loop = scope->loop;
    bool is_told = scope->is_told && !scope->wants_events;
    redrpc_semaphore_init(&scope->alarm);
    list_append(is_told ? &loop->told_sleepers : &loop->checked_sleepers, &scope->link);
    scope->asleep = true;
    redrpc_loop_unlock(loop);
    redrpc_semaphore_wait(&scope->alarm);
    redrpc_semaphore_close(&scope->alarm);
    redrpc_loop_lock(loop);
    loop->waking--;
}

static void enter(redrpc_loop *loop, redrpc_scope *scope, bool wants_events)
{
    redrpc_loop_lock(loop);
    bool in_pool = pool_owner == loop;
    bool in_event = loop->depth > 0 && redrpc_on_loop_thread(&loop->hub);
    *scope = (redrpc_scope){.loop = loop,
                            .in_pool = in_pool,
                            .wants_events = in_event || (wants_events && !in_pool),
                            .runs_events = in_event};
    scope->interruptions =
        scope->wants_events ? loop->interruptions_spent : atomic_load(&loop->interruptions);
    loop->depth += in_event;
    loop->scope_count += !in_pool;
    redrpc_loop_claim_events(scope);
    redrpc_loop_tick(loop);
}

void redrpc_loop_enter(redrpc_loop *loop, redrpc_scope *scope)
{
    enter(loop, scope, !loop->shared);
}

void redrpc_loop_enter_to_run(redrpc_loop *loop, redrpc_scope *scope)
{
    enter(loop, scope, true);
}

void redrpc_loop_leave(redrpc_scope *scope)
{
    redrpc_loop *loop = scope->loop;
    if (loop->doomed && loop->scope_count == 1 && !scope->in_pool) {
        loop->doomed = false;
        scope->wants_events = true;
        scope->is_told = false;
        redrpc_loop_claim_events(scope);
        loop->owner->destroy(scope);
        return;
    }
    loop->scope_count -= !scope->in_pool;
    if (scope->runs_events && --loop->depth == 0)
        loop->interruptions_spent = loop->interruptions_reported;
    redrpc_loop_unlock(loop);
}
