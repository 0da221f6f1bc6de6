#include "server/store/engine/thread.h"

#include "codec/platform/clock.h"
#include "codec/platform/thread.h"
#include "codec/platform/wakeup.h"
#include "server/store/engine/heads.h"
#include "server/store/engine/history.h"
#include "server/store/engine/values.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>

enum {
    UNCOLLECTED_BYTES = 16 << 20, /* past which the thread waits for the loop */
    KEPT_BUFFER = 64 << 10
};

#define RETRY_PAUSE (250 * MILLISECOND)
#define LONGEST_GATHER (2 * MILLISECOND)
#define WATCH_CHECK (5 * SECOND)  /* a dead connection brings no news, and does not say so */
#define CLOCK_CHECK (60 * SECOND) /* a ttl goes by the date, which may be stepped */

struct redrpc_store_thread {
    pthread_t thread;
    redrpc_wakeup wakeup;
    atomic_bool stopping, has_output;
    redrpc_store_notify *notify;
    void *context;

    pthread_mutex_t lock; /* guards this group */
    redrpc_link input, output;
    size_t output_bytes;
    bool is_watched, is_waiting;
    redrpc_store_status status;
    size_t unserved_writes; /* in `input` and `queue` */
    size_t usual_writes;    /* that were under way when the last group ended */
    pthread_cond_t gathered;

    /* The thread's own. */
    redrpc_transactions transactions;
    redrpc_link queue;
    redrpc_time retry_at; /* 0 unless the last transaction failed */
    redrpc_time gather_until;
    bool has_news;   /* of another daemon's commit */
    bool did_upkeep; /* the last transaction was one that nobody had asked for */
};

static void move_all(redrpc_link *to, redrpc_link *from)
{
    while (list_shift(to, from))
        continue;
}

static size_t count_writes(redrpc_link *requests)
{
    size_t count = 0;
    LIST_EACH (link, requests)
        count += OWNER(link, redrpc_store_request, link)->task == TASK_COMMIT;
    return count;
}

/* A time of the database's, on this machine's clock. */
static redrpc_time local_time(const redrpc_transactions *t, int64_t time)
{
    int64_t ahead = time - t->engine.state.now;
    return !time ? NEVER : t->synced + (ahead > 0 ? (redrpc_time)ahead * MILLISECOND : 0);
}

static redrpc_time earlier(redrpc_time a, redrpc_time b)
{
    return a < b ? a : b;
}

/* When to read the store's state though nobody asks. */
static redrpc_time check_time(const redrpc_store_thread *thread)
{
    const redrpc_transactions *t = &thread->transactions;
    if (thread->retry_at || thread->has_news)
        return thread->retry_at;
    if (t->is_watched && redrpc_database_is_shared(t->engine.database))
        return t->synced + WATCH_CHECK;
    return t->engine.state.next_expiry ? t->synced + CLOCK_CHECK : NEVER;
}

static void deliver(redrpc_store_thread *thread, redrpc_link *done, bool worked)
{
    const redrpc_transactions *t = &thread->transactions;
    thread->retry_at = worked ? 0 : redrpc_clock_now() + RETRY_PAUSE;
    thread->has_news = false;
    size_t bytes = 0, writes = count_writes(done);
    LIST_EACH (link, done)
        bytes += OWNER(link, redrpc_store_request, link)->records.bytes;

    pthread_mutex_lock(&thread->lock);
    move_all(&thread->output, done);
    thread->output_bytes += bytes;
    if (writes) {
        thread->usual_writes = thread->unserved_writes;
        thread->unserved_writes -= writes;
        thread->gather_until = redrpc_clock_now() + earlier(t->commit_time / 2, LONGEST_GATHER);
    }
    if (worked)
        thread->status.state = t->engine.state;
    thread->status.tally = t->tally;
    thread->status.cached_bytes = t->engine.values.bytes + t->engine.puts.bytes;
    thread->status.trouble = t->trouble;
    atomic_store(&thread->has_output, true);
    pthread_mutex_unlock(&thread->lock);
    thread->notify(thread->context);
}

/* With the lock held. */
static void take_input(redrpc_store_thread *thread)
{
    move_all(&thread->queue, &thread->input);
    thread->transactions.is_watched = thread->is_watched;
}

/*
 * Callers who have just been answered tend to write again at once. Waiting for them, for half as
 * long as a commit takes, keeps them in one group instead of two that take turns.
 */
static void gather(redrpc_store_thread *thread)
{
    pthread_mutex_lock(&thread->lock);
    while (thread->unserved_writes < thread->usual_writes &&
           redrpc_condition_wait_until(&thread->gathered, &thread->lock, thread->gather_until))
        continue;
    take_input(thread);
    pthread_mutex_unlock(&thread->lock);
}

/* Runs the one transaction that is most urgent, or else says when there will be one. */
static redrpc_time work(redrpc_store_thread *thread)
{
    redrpc_transactions *t = &thread->transactions;
    redrpc_link *queue = &thread->queue, done;
    list_init(&done);
    redrpc_time now = redrpc_clock_now(), check = check_time(thread), expiry = NEVER, trim = NEVER;
    if (!thread->retry_at) {
        expiry = local_time(t, t->engine.state.next_expiry);
        trim = local_time(t, redrpc_history_trim_time(&t->engine));
    }
    bool has_request = !list_empty(queue);
    bool has_write =
        has_request && OWNER(queue->next, redrpc_store_request, link)->task == TASK_COMMIT;
    /* Upkeep and requests take turns, unless the upkeep has left some of its work undone. */
    bool may_defer = has_request && thread->did_upkeep && !t->more_expired;

    bool worked;
    thread->did_upkeep = false;
    if (trim <= now && (!may_defer || trim <= t->synced)) {
        worked = redrpc_transact_trim(t, &done);
        thread->did_upkeep = true;
    } else if (has_write || (expiry <= now && !may_defer)) {
        gather(thread);
        worked = redrpc_transact_writes(t, queue, &done);
        thread->did_upkeep = !has_write;
    } else if (has_request || check <= now) {
        worked = redrpc_transact_reads(t, queue, &done);
    } else {
        return earlier(check, earlier(expiry, trim));
    }
    deliver(thread, &done, worked);
    return 0;
}

static void shrink(redbin_buffer *buffer)
{
    if (buffer->capacity > KEPT_BUFFER)
        redbin_buffer_free(buffer);
}

/* Sleeps until then, or until the loop or the database has something for it. */
static void rest(redrpc_store_thread *thread, redrpc_time until, int descriptor)
{
    shrink(&thread->transactions.engine.value_bytes);
    shrink(&thread->transactions.engine.patch_bytes);
    pthread_mutex_lock(&thread->lock);
    bool is_held = thread->output_bytes > UNCOLLECTED_BYTES;
    thread->is_waiting = is_held || (until && list_empty(&thread->input));
    bool waits = thread->is_waiting;
    pthread_mutex_unlock(&thread->lock);
    if (!waits)
        return;

    redrpc_time now = redrpc_clock_now();
    redrpc_time span = until > now ? earlier(until - now, 3600 * SECOND) + MILLISECOND - 1 : 0;
    struct pollfd sources[] = {{thread->wakeup.fd, POLLIN, 0},
                               {is_held ? -1 : descriptor, POLLIN, 0}};
    poll(sources, 2, is_held || until == NEVER ? -1 : (int)(span / MILLISECOND));
    redrpc_wakeup_clear(&thread->wakeup);
}

static void *run(void *context)
{
    redrpc_store_thread *thread = context;
    redrpc_database *database = thread->transactions.engine.database;
    while (!atomic_load(&thread->stopping)) {
        pthread_mutex_lock(&thread->lock);
        take_input(thread);
        thread->is_waiting = false;
        bool is_held = thread->output_bytes > UNCOLLECTED_BYTES;
        pthread_mutex_unlock(&thread->lock);

        if (redrpc_database_is_shared(database) && database->driver->has_news(database))
            thread->has_news = true;
        redrpc_time next = is_held ? 0 : work(thread);
        if (next || is_held)
            rest(thread, next, thread->has_news ? -1 : database->descriptor);
    }
    return NULL;
}

/* With the lock held. */
static void wake(redrpc_store_thread *thread)
{
    if (thread->is_waiting)
        redrpc_wakeup_send(&thread->wakeup);
    thread->is_waiting = false;
}

void redrpc_store_thread_submit(redrpc_store_thread *thread, redrpc_link *requests, bool is_watched)
{
    size_t writes = count_writes(requests);
    pthread_mutex_lock(&thread->lock);
    move_all(&thread->input, requests);
    if ((thread->unserved_writes += writes) >= thread->usual_writes)
        pthread_cond_signal(&thread->gathered);
    thread->is_watched = is_watched;
    wake(thread);
    pthread_mutex_unlock(&thread->lock);
}

bool redrpc_store_thread_collect(redrpc_store_thread *thread, redrpc_link *done,
                                 redrpc_store_status *status)
{
    if (!atomic_load(&thread->has_output))
        return false;
    pthread_mutex_lock(&thread->lock);
    move_all(done, &thread->output);
    if (thread->output_bytes > UNCOLLECTED_BYTES)
        wake(thread);
    thread->output_bytes = 0;
    *status = thread->status;
    atomic_store(&thread->has_output, false);
    pthread_mutex_unlock(&thread->lock);
    return true;
}

static void free_thread(redrpc_store_thread *thread)
{
    redrpc_engine *engine = &thread->transactions.engine;
    if (engine->database)
        engine->database->driver->close(engine->database);
    redrpc_cache_close(&engine->values);
    redrpc_heads_close(engine);
    redbin_graph_free(engine->scratch);
    redbin_buffer_free(&engine->value_bytes);
    redbin_buffer_free(&engine->patch_bytes);
    redrpc_wakeup_close(&thread->wakeup);
    pthread_cond_destroy(&thread->gathered);
    pthread_mutex_destroy(&thread->lock);
    free(thread);
}

static bool launch(redrpc_store_thread *thread, redrpc_database_options options,
                   redrpc_error *error)
{
    redrpc_engine *engine = &thread->transactions.engine;
    int cause = !redrpc_wakeup_open(&thread->wakeup) ? errno : engine->scratch ? 0 : ENOMEM;
    cause = cause ? cause : redrpc_condition_init(&thread->gathered);
    options.stopping = &thread->stopping;
    if (!cause && !(engine->database = redrpc_database_open(&options, error)))
        return false;
    if (!cause) {
        thread->has_news = true;
        if (!redrpc_database_is_shared(engine->database) || engine->database->descriptor >= 0)
            work(thread); /* so that the figures are right from the start */
        cause = redrpc_thread_start(&thread->thread, run, thread);
    }
    return !cause ||
           redrpc_error_set(error, REDRPC_ERROR, "cannot start the store: %s", strerror(cause));
}

redrpc_store_thread *redrpc_store_thread_start(redrpc_database_options options,
                                               const redrpc_store_limits *limits,
                                               redrpc_store_notify *notify, void *context,
                                               redrpc_error *error)
{
    redrpc_store_thread *thread = malloc(sizeof *thread);
    if (!thread) {
        redrpc_error_set(error, REDRPC_ERROR, "out of memory");
        return NULL;
    }
    *thread = (redrpc_store_thread){
        .notify = notify,
        .context = context,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .gathered = PTHREAD_COND_INITIALIZER,
        .transactions.engine = {.limits = *limits, .scratch = redbin_graph_new()}};
    list_init(&thread->input);
    list_init(&thread->output);
    list_init(&thread->queue);
    list_init(&thread->transactions.engine.path_watches);
    redrpc_values_init(&thread->transactions.engine);
    redrpc_heads_init(&thread->transactions.engine);
    if (launch(thread, options, error))
        return thread;
    if (!list_empty(&thread->output)) /* the first transaction's */
        redrpc_publication_free(OWNER(thread->output.next, redrpc_publication, request.link));
    free_thread(thread);
    return NULL;
}

void redrpc_store_thread_stop(redrpc_store_thread *thread, redrpc_link *done)
{
    atomic_store(&thread->stopping, true);
    redrpc_wakeup_send(&thread->wakeup);
    pthread_join(thread->thread, NULL);
    move_all(done, &thread->output);
    move_all(&thread->queue, &thread->input);
    for (redrpc_link *link; (link = list_shift(done, &thread->queue));) {
        redrpc_store_request *request = OWNER(link, redrpc_store_request, link);
        request->fault = FAULT_CLOSING;
        snprintf(request->message, sizeof request->message, "the daemon is stopping");
    }
    free_thread(thread);
}

const char *redrpc_store_thread_label(const redrpc_store_thread *thread)
{
    return thread->transactions.engine.database->label;
}

bool redrpc_store_thread_is_shared(const redrpc_store_thread *thread)
{
    return redrpc_database_is_shared(thread->transactions.engine.database);
}
