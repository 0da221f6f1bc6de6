#include "client/core/loop.h"

#include "client/core/connection.h"
#include "client/core/pending.h"

#include <stdlib.h>

#define SLICE MILLISECOND /* callbacks run for this long before their output is sent */
#define FRESH (MILLISECOND / 10)

enum {
    /* Deeper waits serve only their own call, so a crowd of callbacks cannot fill the stack. */
    MAX_NESTING = 64,
    MAX_NOTICES = 64
};

typedef struct notice {
    redrpc_event event;
    redrpc_error trouble;
} notice;

static void nudge_idle_user(redrpc_client *client)
{
    if (client->exposed && client->depth == 0)
        redrpc_poller_nudge(&client->poller);
}

void redrpc_loop_post(redrpc_client *client, redrpc_event *event)
{
    if (list_empty(&event->link))
        list_append(&client->events, &event->link);
    nudge_idle_user(client);
}

void redrpc_loop_attend_soon(redrpc_client *client)
{
    client->needs_attention = true;
    nudge_idle_user(client);
}

static void run_notice(redrpc_client *client, redrpc_event *event)
{
    notice *news = OWNER(event, notice, event);
    client->notice_count--;
    client->options.on_status(news->trouble.code ? &news->trouble : NULL, client->options.context);
    free(news);
}

void redrpc_loop_notify(redrpc_client *client, const redrpc_error *trouble)
{
    if (!client->options.on_status || client->notice_count == MAX_NOTICES)
        return;
    notice *news = calloc(1, sizeof *news);
    if (!news)
        return;
    if (trouble)
        news->trouble = *trouble;
    news->event.run = run_notice;
    list_init(&news->event.link);
    client->notice_count++;
    redrpc_loop_post(client, &news->event);
}

redrpc_time redrpc_loop_tick(redrpc_client *client)
{
    redrpc_time now = redrpc_clock_now();
    redrpc_hub_set_time(&client->hub, now);
    return now;
}

static bool has_work(redrpc_client *client)
{
    return client->needs_attention || atomic_load(&client->hub.has_handoffs) ||
           (!list_empty(&client->events) && client->depth < MAX_NESTING) ||
           (atomic_load(&client->interrupted) && !client->closing);
}

void redrpc_loop_enter(redrpc_client *client)
{
    if (client->depth++ == 0)
        redrpc_hub_adopt_thread(&client->hub);
    redrpc_loop_tick(client);
}

void redrpc_loop_leave(redrpc_client *client)
{
    if (client->depth == 1 && client->doomed) {
        redrpc_client_destroy(client);
        return;
    }
    if (--client->depth > 0)
        return;
    if (client->interruption_returned)
        atomic_store(&client->interrupted, false);
    client->interruption_returned = false;
    if (!client->exposed)
        return;
    if (has_work(client))
        redrpc_poller_nudge(&client->poller);
    redrpc_poller_set_alarm(&client->poller, redrpc_timers_next(&client->hub.timers));
}

static void take_input(redrpc_client *client, redrpc_time span)
{
    redrpc_readiness ready[POLLER_BATCH];
    size_t count = redrpc_poller_wait(&client->poller, span, ready);
    client->last_poll = redrpc_loop_tick(client);
    for (size_t i = 0; i < count; i++)
        redrpc_connection_ready(ready[i].owner, &ready[i]);
}

void redrpc_loop_catch_up(redrpc_client *client)
{
    if (redrpc_client_now(client) - client->last_poll > FRESH)
        take_input(client, 0);
}

void redrpc_loop_send(redrpc_client *client)
{
    if (!client->needs_attention)
        return;
    redrpc_loop_catch_up(client);
    redrpc_pending_send_waiting(client);
    client->needs_attention = false;
    LIST_EACH (link, &client->connections)
        redrpc_connection_attend(OWNER(link, redrpc_connection, link));
}

/* Input comes before timers: an answer that has arrived beats a deadline that has passed. */
static void sleep_until(redrpc_client *client, redrpc_time deadline)
{
    redrpc_time now = redrpc_client_now(client);
    redrpc_time due = earlier(deadline, redrpc_timers_next(&client->hub.timers));
    if (has_work(client) || due <= now)
        take_input(client, 0);
    else
        take_input(client, due == NEVER ? NEVER : due - now);
    redrpc_hub_run(&client->hub);
    /* Pings and other threads' answers must not wait behind a callback that blocks. */
    redrpc_loop_send(client);
}

static bool run_one(redrpc_client *client)
{
    redrpc_link *link = client->depth < MAX_NESTING ? list_pop(&client->events) : NULL;
    if (!link)
        return false;
    redrpc_event *event = OWNER(link, redrpc_event, link);
    event->run(client, event);
    return true;
}

static void run_slice(redrpc_client *client, redrpc_condition *enough, const void *subject)
{
    redrpc_time end = redrpc_client_now(client) + SLICE;
    while (run_one(client))
        if (redrpc_loop_tick(client) >= end || (enough && enough(subject)))
            break;
}

void redrpc_loop_run_all(redrpc_client *client)
{
    while (run_one(client))
        continue;
}

bool redrpc_loop_interrupted(redrpc_client *client)
{
    bool interrupted = atomic_load(&client->interrupted);
    if (interrupted && client->depth == 1)
        client->interruption_returned = true;
    return interrupted || client->doomed;
}

static bool must_stop(redrpc_client *client)
{
    /* The last wait of a closing client is short, and is what sends its queued output. */
    bool is_last = client->closing && !client->doomed && client->depth == 1;
    return !is_last && (redrpc_loop_interrupted(client) || client->closing);
}

redrpc_code redrpc_loop_wait(redrpc_client *client, redrpc_condition *holds, const void *subject,
                             redrpc_time deadline)
{
    redrpc_code outcome = REDRPC_OK;
    while (!outcome && !holds(subject)) {
        run_slice(client, holds, subject);
        redrpc_loop_send(client);
        if (holds(subject))
            break;
        if (must_stop(client))
            outcome = REDRPC_CANCELLED;
        else if (redrpc_client_now(client) >= deadline)
            outcome = REDRPC_TIMEOUT;
        else
            sleep_until(client, deadline);
    }
    redrpc_loop_send(client);
    return outcome;
}

bool redrpc_client_step(redrpc_client *client, double seconds)
{
    redrpc_loop_enter(client);
    redrpc_time deadline = redrpc_client_now(client) + redrpc_time_from_seconds(seconds);
    /* Sending may itself bring what the user waits for, such as room for a stream. */
    bool sleeps = !client->needs_attention && !client->closing;
    redrpc_loop_send(client);
    sleep_until(client, !sleeps ? 0 : seconds < 0 ? NEVER : deadline);
    run_slice(client, NULL, NULL);
    redrpc_loop_send(client);
    bool goes_on = !must_stop(client);
    redrpc_loop_leave(client);
    return goes_on;
}

int redrpc_client_fd(redrpc_client *client)
{
    client->exposed = true;
    redrpc_loop_attend_soon(client);
    return client->poller.fd;
}

void redrpc_client_interrupt(redrpc_client *client)
{
    atomic_store(&client->interrupted, true);
    redrpc_poller_wake(&client->poller);
}
