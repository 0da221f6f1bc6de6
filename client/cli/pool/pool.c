#include "client/cli/pool/pool.h"

#include "client/cli/tool/output.h"
#include "codec/config/units.h"
#include "codec/platform/children.h"
#include "codec/platform/clock.h"
#include "codec/platform/signals.h"

#include <errno.h>
#include <signal.h>
#include <string.h>

#define FIRST_PAUSE (100 * MILLISECOND)
#define LONGEST_PAUSE (10 * SECOND)
#define STEADY_RUN (10 * SECOND)    /* after which an end does not lengthen the next pause */
#define TIME_TO_SERVE (60 * SECOND) /* for a replacement, beyond its warm-up */

typedef struct slot {
    worker *worker; /* NULL until `start_at` */
    redrpc_time start_at, pause;
} slot;

typedef struct pool {
    const worker_options *options;
    slot slots[LARGEST_POOL];
    size_t size;
    redrpc_link workers; /* those in slots, the replacement, and those that are leaving */
    worker *replacement; /* runs beside the worker of its number until it is ready */
    uint64_t generation; /* goes up with each SIGHUP */
    bool replacing, stopping;
    redrpc_time now;
} pool;

static worker *start_worker(pool *self, size_t number)
{
    worker *started = worker_start(self->options, number, self->now);
    if (!started) {
        complain("cannot start worker %zu: %s", number, strerror(errno));
        return NULL;
    }
    started->generation = self->generation;
    list_append(&self->workers, &started->link);
    complain("worker %zu (pid %d) has started", number, (int)started->group.pid);
    return started;
}

static void back_off(slot *place, redrpc_time now)
{
    redrpc_time doubled = place->pause ? 2 * place->pause : FIRST_PAUSE;
    place->pause = doubled < LONGEST_PAUSE ? doubled : LONGEST_PAUSE;
    place->start_at = now + place->pause;
}

static void keep_filled(pool *self, size_t number)
{
    slot *place = &self->slots[number - 1];
    const worker *last = place->worker;
    if (last && last->group.exit.happened) {
        if (self->now - last->started_at >= STEADY_RUN)
            place->pause = 0;
        back_off(place, self->now);
        complain("worker %zu (pid %d) %s; it starts again in %s", number, (int)last->group.pid,
                 worker_ending_of(last).text, redrpc_format_time(place->pause).text);
        place->worker = NULL;
    }
    if (!place->worker && self->now >= place->start_at &&
        !(place->worker = start_worker(self, number)))
        back_off(place, self->now);
}

/* A program that cannot start must not cost the workers that run. */
static void give_up_replacing(pool *self, const char *reason)
{
    worker *failed = self->replacement;
    complain("the new worker %zu (pid %d) %s, so the old workers stay", failed->number,
             (int)failed->group.pid, reason);
    self->replacing = failed->generation != self->generation;
    self->replacement = NULL;
    worker_retire(failed, self->now);
}

static redrpc_time replacement_ready_at(const pool *self)
{
    return worker_ready_at(self->replacement, self->slots[self->replacement->number - 1].worker);
}

static redrpc_time replacement_deadline(const pool *self)
{
    return self->replacement->started_at + self->options->warm_up + TIME_TO_SERVE;
}

static void judge_replacement(pool *self)
{
    worker *fresh = self->replacement;
    slot *place = &self->slots[fresh->number - 1];
    if (fresh->group.exit.happened) {
        give_up_replacing(self, worker_ending_of(fresh).text);
    } else if (self->now >= replacement_ready_at(self)) {
        if (place->worker)
            worker_retire(place->worker, self->now);
        *place = (slot){.worker = fresh};
        self->replacement = NULL;
    } else if (self->now >= replacement_deadline(self)) {
        give_up_replacing(self, "has not registered its methods in time");
    }
}

static bool has_leavers(const pool *self)
{
    LIST_EACH (link, &self->workers) {
        worker_stage stage = OWNER(link, worker, link)->stage;
        if (stage == WORKER_DRAINING || stage == WORKER_STOPPING)
            return true;
    }
    return false;
}

static void replace_next(pool *self)
{
    for (size_t i = 0; i < self->size; i++) {
        const worker *old = self->slots[i].worker;
        if (old && old->generation != self->generation) {
            self->replacement = start_worker(self, old->number);
            self->replacing = self->replacement != NULL;
            return;
        }
    }
    self->replacing = false;
    complain("every worker has been replaced");
}

static void stop(pool *self, bool at_once)
{
    complain(at_once ? "stopping at once" : "stopping when the calls under way have ended");
    self->stopping = true;
    LIST_EACH (link, &self->workers)
        (at_once ? worker_stop : worker_retire)(OWNER(link, worker, link), self->now);
}

static void reap(pool *self)
{
    redrpc_exit end;
    for (pid_t child; (child = redrpc_group_reap_any(&end));) {
        LIST_EACH (link, &self->workers) {
            worker *each = OWNER(link, worker, link);
            if (each->group.pid != child || each->group.exit.happened)
                continue;
            each->group.exit = end;
            if (each->stage != WORKER_RUNNING)
                complain("worker %zu (pid %d) %s", each->number, (int)child,
                         each->stage == WORKER_STOPPING ? "has stopped"
                                                        : worker_ending_of(each).text);
        }
    }
}

static void take_signals(pool *self)
{
    for (int number; (number = redrpc_signals_take());) {
        if (number == SIGCHLD) {
            reap(self);
        } else if (number != SIGHUP) {
            stop(self, number == SIGINT || self->stopping);
        } else if (!self->stopping) {
            complain("replacing the workers one by one");
            self->generation++;
            self->replacing = true;
            for (size_t i = 0; i < self->size; i++)
                self->slots[i].start_at = self->slots[i].pause = 0;
        }
    }
}

static void attend(pool *self)
{
    LIST_EACH (link, &self->workers)
        worker_attend(OWNER(link, worker, link), self->now);
    if (!self->stopping) {
        for (size_t number = 1; number <= self->size; number++)
            keep_filled(self, number);
        if (self->replacement)
            judge_replacement(self);
        if (self->replacing && !self->replacement && !has_leavers(self))
            replace_next(self);
    }
    LIST_EACH (link, &self->workers)
        if (worker_is_gone(OWNER(link, worker, link)))
            worker_free(OWNER(link, worker, link));
}

static void watch(pool *self, poller *waiting)
{
    LIST_EACH (link, &self->workers)
        worker_watch(OWNER(link, worker, link), waiting);
    if (self->stopping)
        return;
    for (size_t i = 0; i < self->size; i++)
        if (!self->slots[i].worker)
            poller_wake_at(waiting, self->slots[i].start_at);
    if (self->replacement) {
        poller_wake_at(waiting, replacement_ready_at(self));
        poller_wake_at(waiting, replacement_deadline(self));
    }
}

bool pool_run(const worker_options *options, size_t size)
{
    signal(SIGPIPE, SIG_IGN);
    int signals = redrpc_signals_watch((const int[]){SIGCHLD, SIGHUP, SIGINT, SIGTERM, 0});
    if (signals < 0)
        return complain("cannot watch for signals: %s", strerror(errno));
    redrpc_process_adopt_orphans();

    pool self = {.options = options, .size = size, .now = redrpc_clock_now()};
    list_init(&self.workers);
    poller waiting = {0};
    for (attend(&self); !self.stopping || !list_empty(&self.workers); attend(&self)) {
        short signalled;
        poller_watch(&waiting, signals, POLLIN, &signalled);
        watch(&self, &waiting);
        self.now = poller_wait(&waiting);
        if (signalled)
            take_signals(&self);
    }
    poller_free(&waiting);
    return true;
}
