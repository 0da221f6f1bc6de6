#include "server/cluster/nats/link.h"

#include "codec/platform/clock.h"
#include "codec/platform/thread.h"
#include "server/cluster/nats/connection.h"

#include <sodium.h>
#include <stdlib.h>

/* Between tries to connect. It doubles, and half of it is left to chance. */
#define FIRST_PAUSE (20 * MILLISECOND)
#define LAST_PAUSE SECOND

enum {
    MOST_INBOX_BYTES = 64 << 20 /* past this, messages are dropped, as NATS itself would */
};

struct redrpc_nats {
    redrpc_nats_callbacks callbacks;
    redrpc_nats_wake *wake;
    void *wake_context;
    pthread_t thread;

    /* The link's thread alone uses these. */
    redrpc_nats_connection connection;
    redbin_buffer sending;
    redrpc_time pause, next_try;

    /* The rest is under the lock. */
    pthread_mutex_t lock;
    pthread_cond_t changed;
    redbin_buffer outbox, inbox;
    redrpc_nats_state state;
    const natsConnection *lame_duck; /* its server is about to stop */
    bool started, needs_check, stopping;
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
        nats->wake(nats->wake_context);
    natsMsg_Destroy(message);
}

static void unlock_for_check(redrpc_nats *nats)
{
    nats->needs_check = true;
    pthread_cond_broadcast(&nats->changed);
    pthread_mutex_unlock(&nats->lock);
}

static void on_subscription_ended(void *context)
{
    redrpc_nats *nats = context;
    pthread_mutex_lock(&nats->lock);
    nats->connection.interests.unfinished--;
    unlock_for_check(nats);
}

static void on_error(natsConnection *connection, natsSubscription *subscription, natsStatus status,
                     void *context)
{
    (void)subscription, (void)status;
    if (natsConnection_IsClosed(connection)) /* after on_closed, the link may be gone */
        return;
    redrpc_nats *nats = context;
    pthread_mutex_lock(&nats->lock);
    unlock_for_check(nats);
}

static void on_lame_duck(natsConnection *connection, void *context)
{
    redrpc_nats *nats = context;
    pthread_mutex_lock(&nats->lock);
    nats->lame_duck = connection;
    unlock_for_check(nats);
}

static void on_closed(natsConnection *connection, void *context)
{
    redrpc_nats *nats = context;
    pthread_mutex_lock(&nats->lock);
    if (nats->lame_duck == connection)
        nats->lame_duck = NULL;
    nats->connection.unfinished--;
    unlock_for_check(nats);
}

/* The lock must be held. */
static bool wants_a_server(const redrpc_nats *nats)
{
    return !nats->connection.handle || nats->connection.handle == nats->lame_duck;
}

/* Without a connection, envelopes are no reason to wake. The lock must be held. */
static bool has_work(const redrpc_nats *nats)
{
    return nats->stopping || nats->needs_check ||
           (nats->connection.handle && nats->outbox.size > 0);
}

/* Takes what there is to send. False if it is time to stop. */
static bool wait_for_work(redrpc_nats *nats, bool *seeks_server)
{
    pthread_mutex_lock(&nats->lock);
    while (!has_work(nats) && redrpc_condition_wait_until(
                                  &nats->changed, &nats->lock,
                                  nats->started && wants_a_server(nats) ? nats->next_try : NEVER))
        continue;
    redrpc_envelopes_move(&nats->sending, &nats->outbox);
    nats->needs_check = false;
    *seeks_server = wants_a_server(nats);
    bool goes_on = !nats->stopping;
    pthread_mutex_unlock(&nats->lock);
    return goes_on;
}

static void send_envelopes(redrpc_nats *nats)
{
    redrpc_envelope envelope;
    for (size_t offset = 0; redrpc_envelope_next(&nats->sending, &offset, &envelope);)
        redrpc_nats_send(&nats->connection, &envelope);
    redrpc_envelopes_clear(&nats->sending);
}

static void report(redrpc_nats *nats)
{
    redrpc_nats_check(&nats->connection);
    if (nats->connection.state.changes == nats->state.changes)
        return;
    pthread_mutex_lock(&nats->lock);
    nats->state = nats->connection.state;
    pthread_mutex_unlock(&nats->lock);
    nats->wake(nats->wake_context);
}

static void seek_server(redrpc_nats *nats)
{
    redrpc_nats_connection *connection = &nats->connection;
    uint64_t connections = connection->state.connections;
    if (connection->handle)
        redrpc_nats_move(connection);
    else
        redrpc_nats_connect(connection);
    if (connection->state.connections != connections || nats->pause == 0)
        nats->pause = FIRST_PAUSE;
    else
        nats->pause = nats->pause < LAST_PAUSE / 2 ? nats->pause * 2 : LAST_PAUSE;
    nats->next_try =
        redrpc_clock_now() + nats->pause - randombytes_uniform((uint32_t)nats->pause / 2);
}

static void *run(void *context)
{
    redrpc_nats *nats = context;
    for (bool seeks_server; wait_for_work(nats, &seeks_server);) {
        send_envelopes(nats);
        if (seeks_server && redrpc_clock_now() >= nats->next_try)
            seek_server(nats);
        report(nats);
    }
    send_envelopes(nats);
    redrpc_nats_disconnect(&nats->connection);
    return NULL;
}

static void destroy(redrpc_nats *nats)
{
    redrpc_nats_connection_close(&nats->connection);
    redbin_buffer_free(&nats->sending);
    redbin_buffer_free(&nats->outbox);
    redbin_buffer_free(&nats->inbox);
    pthread_cond_destroy(&nats->changed);
    pthread_mutex_destroy(&nats->lock);
    free(nats);
}

/* The library starts threads when it is first used, and they must take no signal either. */
static void *open_library(void *context)
{
    (void)context;
    nats_Open(-1);
    return NULL;
}

static bool start(redrpc_nats *nats, const redrpc_nats_settings *settings, redrpc_error *error)
{
    pthread_t opener;
    if (redrpc_thread_start(&opener, open_library, NULL) == 0)
        pthread_join(opener, NULL);
    return redrpc_nats_connection_init(&nats->connection, settings, &nats->callbacks, error) &&
           (redrpc_thread_start(&nats->thread, run, nats) == 0 ||
            redrpc_error_set(error, REDRPC_ERROR, "nats: cannot start a thread"));
}

redrpc_nats *redrpc_nats_new(const redrpc_nats_settings *settings, redrpc_nats_wake *wake,
                             void *context, redrpc_error *error)
{
    redrpc_nats *nats = calloc(1, sizeof *nats);
    if (!nats || redrpc_condition_init(&nats->changed) != 0) {
        free(nats);
        redrpc_error_set(error, REDRPC_ERROR, "out of memory");
        return NULL;
    }
    pthread_mutex_init(&nats->lock, NULL);
    nats->callbacks = (redrpc_nats_callbacks){.message = on_message,
                                              .subscription_ended = on_subscription_ended,
                                              .error = on_error,
                                              .lame_duck = on_lame_duck,
                                              .closed = on_closed,
                                              .context = nats};
    nats->wake = wake;
    nats->wake_context = context;
    if (start(nats, settings, error))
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
    unlock_for_check(nats);
    pthread_join(nats->thread, NULL);

    pthread_mutex_lock(&nats->lock);
    while (nats->connection.unfinished > 0 || nats->connection.interests.unfinished > 0)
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

bool redrpc_nats_collect(redrpc_nats *nats, redbin_buffer *queue, uint64_t known_changes,
                         redrpc_nats_state *state)
{
    pthread_mutex_lock(&nats->lock);
    redrpc_envelopes_move(queue, &nats->inbox);
    bool changed = nats->state.changes != known_changes;
    if (changed)
        *state = nats->state;
    pthread_mutex_unlock(&nats->lock);
    return changed;
}
