#include "client/core/wait.h"

#define SLICE MILLISECOND /* callbacks run for this long before their output is sent */
#define FRESH (MILLISECOND / 10)

static void take_input(redrpc_loop *loop, const redrpc_pollset_event *events, size_t count)
{
    loop->last_poll = redrpc_loop_tick(loop);
    redrpc_poller_dispatch(&loop->poller, events, count);
}

static void poll_now(redrpc_loop *loop)
{
    redrpc_pollset_event events[POLLSET_BATCH];
    if (!loop->polling)
        take_input(loop, events, redrpc_pollset_wait(loop->poller.set, 0, events));
}

static void poll_until(redrpc_scope *scope, redrpc_time due)
{
    redrpc_loop *loop = scope->loop;
    redrpc_time span = due == NEVER ? NEVER : due - redrpc_loop_now(loop);
    unsigned removals = loop->poller.removals;
    loop->polling = scope;
    loop->polling_until = due;
    loop->poller_woken = false;

    redrpc_loop_unlock(loop);
    redrpc_pollset_event events[POLLSET_BATCH];
    size_t count = redrpc_pollset_wait(loop->poller.set, span, events);
    redrpc_loop_lock(loop);

    loop->polling = NULL;
    take_input(loop, events, removals == loop->poller.removals ? count : 0);
}

void redrpc_loop_catch_up(redrpc_loop *loop)
{
    if (redrpc_loop_now(loop) - loop->last_poll > FRESH)
        poll_now(loop);
}

void redrpc_loop_send(redrpc_loop *loop)
{
    if (!loop->needs_attention)
        return;
    redrpc_loop_catch_up(loop);
    loop->owner->send(loop);
}

/* Threads that were woken together mostly call again. The last sends for all, in one write. */
static bool is_time_to_send(const redrpc_loop *loop)
{
    return loop->needs_attention && loop->waking == 0;
}

static void send_if_last(redrpc_loop *loop)
{
    if (is_time_to_send(loop))
        redrpc_loop_send(loop);
}

typedef struct time_limit {
    redrpc_timer timer;
    redrpc_scope *scope;
} time_limit;

static void on_time_limit(redrpc_timer *timer)
{
    redrpc_loop_rouse(OWNER(timer, time_limit, timer)->scope);
}

static void sleep_while_another_polls(redrpc_scope *scope, redrpc_time deadline)
{
    redrpc_timers *timers = &scope->loop->hub.timers;
    time_limit limit = {.scope = scope};
    if (deadline != NEVER)
        redrpc_timer_start(timers, &limit.timer, deadline, on_time_limit);
    redrpc_loop_sleep(scope);
    redrpc_timer_stop(timers, &limit.timer);
    redrpc_loop_tick(scope->loop);
}

/* Input comes before timers: an answer that has arrived beats a deadline that has passed. */
static void sleep_until(redrpc_scope *scope, redrpc_time deadline)
{
    redrpc_loop *loop = scope->loop;
    redrpc_time due = earlier(deadline, redrpc_timers_next(&loop->hub.timers));
    if (due <= redrpc_loop_now(loop) || is_time_to_send(loop) || redrpc_loop_has_work(scope))
        poll_now(loop);
    else if (loop->polling)
        sleep_while_another_polls(scope, deadline);
    else
        poll_until(scope, due);

    /* An answer from another thread frees its call, which a running event may be using. */
    redrpc_loop_claim_events(scope);
    if (scope->runs_events)
        redrpc_hub_run(&loop->hub);
    else
        redrpc_timers_run(&loop->hub.timers, redrpc_loop_now(loop));
    /* Pings and other threads' answers must not wait behind a callback that blocks. */
    send_if_last(loop);
}

static bool run_one(redrpc_scope *scope)
{
    if (!redrpc_loop_may_run_event(scope))
        return false;
    redrpc_event *event = OWNER(list_pop(&scope->loop->events), redrpc_event, link);
    event->run(event);
    return true;
}

static void run_slice(redrpc_scope *scope)
{
    redrpc_time end = redrpc_loop_now(scope->loop) + SLICE;
    while (run_one(scope))
        if (redrpc_loop_tick(scope->loop) >= end || (scope->holds && scope->holds(scope->subject)))
            break;
}

void redrpc_wait_run_all(redrpc_scope *scope)
{
    while (run_one(scope))
        continue;
}

redrpc_code redrpc_wait_until(redrpc_scope *scope, redrpc_condition *holds, const void *subject,
                              redrpc_time deadline)
{
    redrpc_loop *loop = scope->loop;
    redrpc_code outcome = REDRPC_OK;
    scope->holds = holds;
    scope->subject = subject;
    while (!outcome && !holds(subject)) {
        run_slice(scope);
        send_if_last(loop);
        if (holds(subject))
            break;
        if (redrpc_loop_report_stop(scope))
            outcome = REDRPC_CANCELLED;
        else if (redrpc_loop_now(loop) >= deadline)
            outcome = REDRPC_TIMEOUT;
        else
            sleep_until(scope, deadline);
    }
    scope->holds = NULL;
    send_if_last(loop);
    return outcome;
}

typedef struct poll_mark {
    const redrpc_loop *loop;
    redrpc_time last_poll;
} poll_mark;

static bool has_polled_since(const void *subject)
{
    const poll_mark *mark = subject;
    return mark->loop->last_poll != mark->last_poll;
}

void redrpc_wait_step(redrpc_scope *scope, redrpc_time deadline)
{
    redrpc_loop *loop = scope->loop;
    /* Sending may itself bring what the user waits for, such as room for a stream. */
    bool sleeps = !is_time_to_send(loop) && !loop->closing;
    send_if_last(loop);

    /* So may input that another thread takes. */
    poll_mark mark = {loop, loop->last_poll};
    scope->holds = has_polled_since;
    scope->subject = &mark;
    sleep_until(scope, sleeps ? deadline : 0);
    scope->holds = NULL;

    run_slice(scope);
    send_if_last(loop);
}
