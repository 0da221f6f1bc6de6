/* Not libuv's pool, where a message would wait behind modules' blocking handlers. */
#include "server/offload/offload.h"

#include "codec/platform/thread.h"
#include "server/core/loop.h"

#include <stdlib.h>
#include <uv.h>

/* Several, so that one huge message leaves room for others. Each may hold max-decoded bytes. */
enum {
    MOST_THREADS = 4
};

typedef struct offload offload;

typedef struct thread_slot {
    offload *owner;
    pthread_t thread;
    bool needs_joining;
    bool is_running; /* under the lock */
} thread_slot;

struct offload {
    redrpc_runner runner;
    redrpc_server *server;
    uv_async_t wakeup;
    thread_slot slots[MOST_THREADS];
    pthread_mutex_t lock;
    redrpc_link urgent, waiting, done; /* under the lock */
};

static void *run_tasks(void *context)
{
    thread_slot *slot = context;
    offload *self = slot->owner;
    pthread_mutex_lock(&self->lock);
    for (redrpc_link *link;
         (link = list_pop(&self->urgent)) || (link = list_pop(&self->waiting));) {
        pthread_mutex_unlock(&self->lock);
        redrpc_thread_task *task = OWNER(link, redrpc_thread_task, link);
        task->run(task);
        pthread_mutex_lock(&self->lock);
        list_append(&self->done, link);
        uv_async_send(&self->wakeup);
    }
    slot->is_running = false;
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

static void join(thread_slot *slot)
{
    if (slot->needs_joining)
        pthread_join(slot->thread, NULL);
    slot->needs_joining = false;
}

static void submit(redrpc_runner *runner, redrpc_thread_task *task)
{
    offload *self = OWNER(runner, offload, runner);
    self->server->threads_busy++;
    pthread_mutex_lock(&self->lock);
    list_append(task->takes_memory ? &self->waiting : &self->urgent, &task->link);
    thread_slot *slot = self->slots;
    while (slot < self->slots + MOST_THREADS && slot->is_running)
        slot++;
    bool is_free = slot < self->slots + MOST_THREADS;
    if (is_free)
        slot->is_running = true;
    pthread_mutex_unlock(&self->lock);
    if (!is_free)
        return;

    join(slot);
    slot->owner = self;
    slot->needs_joining = redrpc_thread_start(&slot->thread, run_tasks, slot) == 0;
    if (!slot->needs_joining) /* holding up the loop is better than failing */
        run_tasks(slot);
}

static void on_wakeup(uv_async_t *wakeup)
{
    offload *self = OWNER(wakeup, offload, wakeup);
    redrpc_link done;
    pthread_mutex_lock(&self->lock);
    list_move(&done, &self->done);
    pthread_mutex_unlock(&self->lock);

    redrpc_server_tick(self->server);
    for (redrpc_link *link; (link = list_pop(&done));) {
        redrpc_thread_task *task = OWNER(link, redrpc_thread_task, link);
        self->server->threads_busy--;
        task->finish(task);
    }
}

static bool start(redrpc_server *server, const void *settings, void **state, redrpc_error *error)
{
    (void)settings;
    offload *self = malloc(sizeof *self);
    if (!self)
        return redrpc_out_of_memory(error);
    *self = (offload){.runner.submit = submit, .server = server, .lock = PTHREAD_MUTEX_INITIALIZER};
    list_init(&self->urgent);
    list_init(&self->waiting);
    list_init(&self->done);
    int status = uv_async_init(redrpc_server_loop(server), &self->wakeup, on_wakeup);
    if (status != 0) {
        free(self);
        return redrpc_error_set(error, REDRPC_ERROR, "cannot start: %s", uv_strerror(status));
    }
    server->hub.runner = &self->runner;
    *state = self;
    return true;
}

/* What is left to free after this is freed on the spot. */
static void stop(void *state)
{
    offload *self = state;
    self->server->hub.runner = NULL;
}

static void on_closed(uv_handle_t *wakeup)
{
    free(OWNER(wakeup, offload, wakeup));
}

static void free_offload(void *state)
{
    offload *self = state;
    for (size_t i = 0; i < MOST_THREADS; i++)
        join(&self->slots[i]);
    pthread_mutex_destroy(&self->lock);
    uv_close((uv_handle_t *)&self->wakeup, on_closed);
}

const redrpc_subsystem redrpc_offload_subsystem = {
    .start = start, .stop = stop, .free = free_offload};
