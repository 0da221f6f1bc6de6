#include "server/cluster/nats/link.h"

#include "server/cluster/nats/options.h"
#include "server/core/loop.h"

#include <signal.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define QUEUE_GROUP "workers"

enum {
    MOST_INBOX_BYTES = 64 << 20, /* past this, messages are dropped, as NATS itself would */
    PROBE_MS = 1000,
    FIRST_PAUSE_MS = 20,
    LAST_PAUSE_MS = 1000
};

typedef struct interest {
    redrpc_table_node node;
    redrpc_link link;
    natsSubscription *subscription; /* NULL without a connection */
    bool in_group;
    char subject[];
} interest;

struct redrpc_nats {
    redrpc_server *server;
    const redrpc_nats_settings *settings;
    natsOptions *options;
    int64_t timeout_ms;
    pthread_t thread;

    /* The link's thread alone uses these. */
    natsConnection *connection;
    redrpc_table interests_by_subject;
    redrpc_link interests;
    redbin_buffer sending;

    /* The rest is under the lock. */
    pthread_mutex_t lock;
    pthread_cond_t changed;
    redbin_buffer outbox, inbox;
    redrpc_nats_state state;
    size_t subscriptions; /* whose callbacks may still run */
    bool started, suspect, stopping;
};

static void on_message(natsConnection *connection, natsSubscription *subscription, natsMsg *message,
                       void *context)
{
    (void)connection, (void)subscription;
    redrpc_nats *nats = context;
    redrpc_envelope envelope = {.subject = natsMsg_GetSubject(message),
                                .reply = natsMsg_GetReply(message),
                                .data = (const uint8_t *)natsMsg_GetData(message),
                                .size = (size_t)natsMsg_GetDataLength(message)};
    pthread_mutex_lock(&nats->lock);
    bool was_empty = nats->inbox.size == 0;
    if (nats->inbox.size < MOST_INBOX_BYTES)
        redrpc_envelope_put(&nats->inbox, &envelope);
    pthread_mutex_unlock(&nats->lock);
    if (was_empty)
        redrpc_server_wake(nats->server);
    natsMsg_Destroy(message);
}

/* A lost connection ends every subscription, so this is also how the link learns of one. */
static void on_subscription_end(void *context)
{
    redrpc_nats *nats = context;
    pthread_mutex_lock(&nats->lock);
    nats->subscriptions--;
    nats->suspect = true;
    pthread_cond_broadcast(&nats->changed);
    pthread_mutex_unlock(&nats->lock);
}

static natsStatus subscribe(redrpc_nats *nats, interest *wanted)
{
    natsSubscription **made = &wanted->subscription;
    natsStatus status =
        wanted->in_group
            ? natsConnection_QueueSubscribe(made, nats->connection, wanted->subject, QUEUE_GROUP,
                                            on_message, nats)
            : natsConnection_Subscribe(made, nats->connection, wanted->subject, on_message, nats);
    if (status != NATS_OK)
        return status;
    pthread_mutex_lock(&nats->lock);
    nats->subscriptions++;
    pthread_mutex_unlock(&nats->lock);
    status = natsSubscription_SetOnCompleteCB(*made, on_subscription_end, nats);
    if (status != NATS_OK)
        on_subscription_end(nats);
    return status;
}

static uint64_t hash_of(const redrpc_nats *nats, const char *subject)
{
    return redrpc_table_hash(&nats->interests_by_subject, subject, strlen(subject));
}

static natsStatus add_interest(redrpc_nats *nats, const redrpc_envelope *envelope)
{
    size_t size = strlen(envelope->subject) + 1;
    interest *added = calloc(1, sizeof *added + size);
    if (!added)
        return NATS_NO_MEMORY;
    added->in_group = envelope->kind == ENVELOPE_JOIN_GROUP;
    memcpy(added->subject, envelope->subject, size);
    redrpc_table_add(&nats->interests_by_subject, &added->node, hash_of(nats, added->subject));
    list_append(&nats->interests, &added->link);
    return nats->connection ? subscribe(nats, added) : NATS_OK;
}

/* Plain unsubscribing would drop the calls that NATS has already given to this daemon. */
static void remove_interest(redrpc_nats *nats, interest *removed)
{
    natsSubscription *subscription = removed->subscription;
    if (subscription && natsSubscription_DrainTimeout(subscription, nats->timeout_ms) == NATS_OK &&
        natsSubscription_WaitForDrainCompletion(subscription, nats->timeout_ms) != NATS_OK)
        natsConnection_Close(nats->connection);
    natsSubscription_Destroy(subscription);
    redrpc_table_remove(&nats->interests_by_subject, &removed->node);
    list_remove(&removed->link);
    free(removed);
}

static void leave(redrpc_nats *nats, const char *subject)
{
    uint64_t hash = hash_of(nats, subject);
    redrpc_table_node *node = redrpc_table_find(&nats->interests_by_subject, hash);
    while (node && strcmp(OWNER(node, interest, node)->subject, subject) != 0)
        node = redrpc_table_seek(node->next, hash);
    if (node)
        remove_interest(nats, OWNER(node, interest, node));
}

/* A message may have been written for the server before, whose max_payload was larger. */
static natsStatus publish(redrpc_nats *nats, const redrpc_envelope *envelope)
{
    if (!nats->connection || envelope->size > nats->state.max_payload)
        return NATS_OK;
    int size = (int)envelope->size;
    return *envelope->reply
               ? natsConnection_PublishRequest(nats->connection, envelope->subject, envelope->reply,
                                               envelope->data, size)
               : natsConnection_Publish(nats->connection, envelope->subject, envelope->data, size);
}

static natsStatus act_on(redrpc_nats *nats, const redrpc_envelope *envelope)
{
    switch (envelope->kind) {
    case ENVELOPE_MESSAGE:
        return publish(nats, envelope);
    case ENVELOPE_SUBSCRIBE:
    case ENVELOPE_JOIN_GROUP:
        return add_interest(nats, envelope);
    case ENVELOPE_UNSUBSCRIBE:
        leave(nats, envelope->subject);
        break;
    case ENVELOPE_LEAVE_GROUPS:
        LIST_EACH (link, &nats->interests)
            if (OWNER(link, interest, link)->in_group)
                remove_interest(nats, OWNER(link, interest, link));
        break;
    }
    return NATS_OK;
}

static void report(redrpc_nats *nats, const char *text, bool forbidden)
{
    size_t max_payload =
        nats->connection ? (size_t)natsConnection_GetMaxPayload(nats->connection) : 0;
    pthread_mutex_lock(&nats->lock);
    redrpc_nats_state *state = &nats->state;
    state->changes++;
    state->connections += nats->connection && !state->connected;
    state->connected = nats->connection != NULL;
    state->max_payload = max_payload;
    state->forbidden = forbidden;
    if (text)
        snprintf(state->text, sizeof state->text, "%s", text);
    pthread_mutex_unlock(&nats->lock);
    redrpc_server_wake(nats->server);
}

static void disconnect(redrpc_nats *nats, natsStatus cause)
{
    natsConnection_Close(nats->connection);
    LIST_EACH (link, &nats->interests) {
        interest *kept = OWNER(link, interest, link);
        natsSubscription_Destroy(kept->subscription);
        kept->subscription = NULL;
    }
    natsConnection_Destroy(nats->connection);
    nats->connection = NULL;
    report(nats, natsStatus_GetText(cause), false);
}

static void try_connecting(redrpc_nats *nats)
{
    natsStatus status = natsConnection_Connect(&nats->connection, nats->options);
    LIST_EACH (link, &nats->interests)
        if (status == NATS_OK)
            status = subscribe(nats, OWNER(link, interest, link));
    if (status == NATS_OK)
        status = natsConnection_FlushTimeout(nats->connection, nats->timeout_ms);
    char url[1024] = "";
    if (status == NATS_OK)
        status = natsConnection_GetConnectedUrl(nats->connection, url, sizeof url);
    if (status != NATS_OK) {
        disconnect(nats, status);
        return;
    }
    redrpc_nats_hide_password(url);
    report(nats, url, false);
}

/* The flush sends the batch now, where the library would wait 1 ms, and proves that NATS lives. */
static void send_envelopes(redrpc_nats *nats)
{
    natsStatus status = NATS_OK;
    redrpc_envelope envelope;
    for (size_t offset = 0; redrpc_envelope_next(&nats->sending, &offset, &envelope);) {
        status = act_on(nats, &envelope);
        if (status != NATS_OK && nats->connection)
            disconnect(nats, status);
    }
    redrpc_envelopes_clear(&nats->sending);
    if (!nats->connection)
        return;

    const char *ignored;
    if ((status = natsConnection_FlushTimeout(nats->connection, nats->timeout_ms)) != NATS_OK)
        disconnect(nats, status);
    else if (!nats->state.forbidden &&
             natsConnection_GetLastError(nats->connection, &ignored) == NATS_NOT_PERMITTED)
        report(nats, NULL, true);
}

/* Waits for envelopes, or without a connection for the whole pause. False if it is time to stop. */
static bool wait_for_work(redrpc_nats *nats, unsigned milliseconds)
{
    struct timespec until;
    clock_gettime(CLOCK_MONOTONIC, &until);
    long nanoseconds = until.tv_nsec + (long)(milliseconds % 1000) * 1000000;
    until.tv_sec += milliseconds / 1000 + nanoseconds / 1000000000;
    until.tv_nsec = nanoseconds % 1000000000;

    pthread_mutex_lock(&nats->lock);
    while (!nats->started && !nats->stopping)
        pthread_cond_wait(&nats->changed, &nats->lock);
    while (!nats->stopping && !(nats->connection && (nats->outbox.size > 0 || nats->suspect)) &&
           pthread_cond_timedwait(&nats->changed, &nats->lock, &until) == 0)
        continue;
    redrpc_envelopes_move(&nats->sending, &nats->outbox);
    nats->suspect = false;
    bool goes_on = !nats->stopping;
    pthread_mutex_unlock(&nats->lock);
    return goes_on;
}

static void *run(void *context)
{
    redrpc_nats *nats = context;
    unsigned pause = 0;
    while (wait_for_work(nats, nats->connection ? PROBE_MS
                                                : pause / 2 + randombytes_uniform(pause / 2))) {
        send_envelopes(nats);
        if (nats->connection) {
            pause = 0;
            continue;
        }
        try_connecting(nats);
        pause = pause == 0 ? FIRST_PAUSE_MS : pause < LAST_PAUSE_MS / 2 ? pause * 2 : LAST_PAUSE_MS;
    }
    send_envelopes(nats);
    disconnect(nats, NATS_CONNECTION_CLOSED);
    return NULL;
}

static void destroy(redrpc_nats *nats)
{
    LIST_EACH (link, &nats->interests)
        remove_interest(nats, OWNER(link, interest, link));
    redrpc_table_close(&nats->interests_by_subject);
    redbin_buffer_free(&nats->sending);
    redbin_buffer_free(&nats->outbox);
    redbin_buffer_free(&nats->inbox);
    natsOptions_Destroy(nats->options);
    pthread_cond_destroy(&nats->changed);
    pthread_mutex_destroy(&nats->lock);
    free(nats);
}

/* Its thread, and the library's, take no signal: the program's own threads handle those. */
static bool start(redrpc_nats *nats, redrpc_error *error)
{
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    nats->options = redrpc_nats_options(nats->settings, error);
    bool running =
        nats->options && (pthread_create(&nats->thread, NULL, run, nats) == 0 ||
                          redrpc_error_set(error, REDRPC_ERROR, "nats: cannot start a thread"));
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return running;
}

redrpc_nats *redrpc_nats_new(redrpc_server *server, const redrpc_nats_settings *settings,
                             redrpc_error *error)
{
    redrpc_nats *nats = calloc(1, sizeof *nats);
    if (!nats) {
        redrpc_error_set(error, REDRPC_ERROR, "out of memory");
        return NULL;
    }
    nats->server = server;
    nats->settings = settings;
    nats->timeout_ms = (int64_t)(settings->nats_timeout / MILLISECOND);
    redrpc_table_init(&nats->interests_by_subject);
    list_init(&nats->interests);
    pthread_mutex_init(&nats->lock, NULL);
    pthread_condattr_t monotonic;
    pthread_condattr_init(&monotonic);
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
    pthread_cond_init(&nats->changed, &monotonic);
    pthread_condattr_destroy(&monotonic);
    if (start(nats, error))
        return nats;
    destroy(nats);
    return NULL;
}

void redrpc_nats_free(redrpc_nats *nats)
{
    if (!nats)
        return;
    pthread_mutex_lock(&nats->lock);
    nats->stopping = true;
    pthread_cond_broadcast(&nats->changed);
    pthread_mutex_unlock(&nats->lock);
    pthread_join(nats->thread, NULL);

    pthread_mutex_lock(&nats->lock);
    while (nats->subscriptions > 0)
        pthread_cond_wait(&nats->changed, &nats->lock);
    pthread_mutex_unlock(&nats->lock);
    destroy(nats);
}

size_t redrpc_nats_post(redrpc_nats *nats, redbin_buffer *queue)
{
    pthread_mutex_lock(&nats->lock);
    bool has_news =
        (queue->size > 0 && redrpc_envelopes_move(&nats->outbox, queue)) || !nats->started;
    nats->started = true;
    size_t backlog = nats->outbox.size + queue->size;
    pthread_mutex_unlock(&nats->lock);
    if (has_news)
        pthread_cond_signal(&nats->changed);
    return backlog;
}

void redrpc_nats_collect(redrpc_nats *nats, redbin_buffer *queue, redrpc_nats_state *state)
{
    pthread_mutex_lock(&nats->lock);
    redrpc_envelopes_move(queue, &nats->inbox);
    if (state->changes != nats->state.changes)
        *state = nats->state;
    pthread_mutex_unlock(&nats->lock);
}
