#include "client/cli/pool/worker.h"

#include "client/cli/tool/output.h"
#include "codec/config/units.h"
#include "codec/platform/clock.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define HASTY_GRACE SECOND
#define LOOK_INTERVAL (100 * MILLISECOND) /* for what is left of a worker that has exited */

static bool launch(worker *self)
{
    const worker_options *options = self->options;
    char number[24], address[32] = "", relay_text[96] = "";
    snprintf(number, sizeof number, "%zu", self->number);
    if (options->routes) {
        relay_identity identity;
        int listener = relay_listen(&identity);
        if (listener < 0 || !(self->relay = relay_new(listener, &identity, options->routes)))
            return false;
        snprintf(address, sizeof address, "127.0.0.1:%s", identity.port);
        snprintf(relay_text, sizeof relay_text, "%s@%s", identity.token, address);
    }
    /* REDRPC_SERVER brings to the relay those programs whose library does not know of relays. */
    bool redirects = options->routes && options->routes->is_public;
    const redrpc_variable variables[] = {{"REDRPC_WORKER", number},
                                         {"REDRPC_RELAY", self->relay ? relay_text : NULL},
                                         {redirects ? "REDRPC_SERVER" : NULL, address},
                                         {0}};
    const int streams[] = {options->nothing, STDOUT_FILENO, STDERR_FILENO};
    return redrpc_group_start(&self->group, &(redrpc_group_options){.guard = &options->guard,
                                                                    .command = options->command,
                                                                    .variables = variables,
                                                                    .streams = streams,
                                                                    .stream_count = 3});
}

worker *worker_start(const worker_options *options, size_t number, redrpc_time now)
{
    worker *self = malloc(sizeof *self);
    if (!self)
        return NULL;
    *self = (worker){.options = options, .number = number, .started_at = now, .deadline = NEVER};
    list_init(&self->link);
    if (launch(self))
        return self;
    int cause = errno;
    worker_free(self);
    errno = cause;
    return NULL;
}

static relay_state state_of(const worker *self)
{
    return self && self->relay ? relay_state_of(self->relay) : (relay_state){0};
}

static void terminate(worker *self, redrpc_time deadline)
{
    if (self->stage < WORKER_STOPPING) {
        redrpc_group_ask_to_end(&self->group);
        self->stage = WORKER_STOPPING;
        self->deadline = deadline;
    } else if (self->stage == WORKER_STOPPING && deadline < self->deadline) {
        self->deadline = deadline;
    }
}

void worker_retire(worker *self, redrpc_time now)
{
    if (self->stage != WORKER_RUNNING)
        return;
    self->stage = WORKER_DRAINING;
    self->deadline = now + self->options->drain_time;
    if (self->relay)
        relay_withdraw(self->relay);
    worker_attend(self, now);
}

void worker_stop(worker *self, redrpc_time now)
{
    terminate(self, now + HASTY_GRACE);
}

static void drain(worker *self, redrpc_time now)
{
    relay_state state = state_of(self);
    bool is_busy = state.calls > 0 || state.withdrawing;
    if (is_busy && now < self->deadline)
        return;
    if (is_busy)
        complain("worker %zu (pid %d) has not ended its calls in %s (--drain-time)", self->number,
                 (int)self->group.pid, redrpc_format_time(self->options->drain_time).text);
    terminate(self, now + self->options->grace);
}

static void end(worker *self)
{
    redrpc_group_sweep(&self->group);
    redrpc_group_close(&self->group);
    if (self->relay)
        relay_hang_up(self->relay);
    self->stage = WORKER_ENDED;
    self->deadline = NEVER;
}

static void warn_if_unreadable(worker *self)
{
    if (self->warned || !state_of(self).unreadable)
        return;
    self->warned = true;
    complain("worker %zu (pid %d) has a key that the pool cannot read, so stopping it may fail its "
             "calls\nGive the pool that key with --key FILE.",
             self->number, (int)self->group.pid);
}

void worker_attend(worker *self, redrpc_time now)
{
    bool may_linger = self->stage == WORKER_STOPPING && now < self->deadline;
    if (self->group.exit.happened && self->stage != WORKER_ENDED &&
        !(may_linger && redrpc_group_lives(&self->group)))
        end(self);
    if (self->relay)
        relay_attend(self->relay, now);
    warn_if_unreadable(self);

    if (self->stage == WORKER_DRAINING)
        drain(self, now);
    if (self->stage == WORKER_STOPPING && now >= self->deadline) {
        complain("worker %zu (pid %d) has not ended after SIGTERM, and is killed", self->number,
                 (int)self->group.pid);
        redrpc_group_kill(&self->group);
        self->deadline = self->group.exit.happened ? now : NEVER;
    }
}

void worker_watch(worker *self, poller *waiting)
{
    if (self->relay)
        relay_watch(self->relay, waiting);
    poller_wake_at(waiting, self->deadline);
    if (self->group.exit.happened && self->stage == WORKER_STOPPING)
        poller_wake_at(waiting, redrpc_clock_now() + LOOK_INTERVAL);
}

redrpc_time worker_ready_at(const worker *self, const worker *old)
{
    relay_state ours = state_of(self), theirs = state_of(old);
    if (ours.methods == 0)
        return theirs.methods > 0 && !ours.unreadable ? NEVER
                                                      : self->started_at + self->options->warm_up;
    if (theirs.methods > 0 && relay_covers(self->relay, old->relay))
        return ours.registered_at;
    return ours.registered_at + self->options->warm_up; /* its methods are not the same */
}

worker_ending worker_ending_of(const worker *self)
{
    worker_ending ending;
    const redrpc_exit *end = &self->group.exit;
    if (end->fatal_signal)
        snprintf(ending.text, sizeof ending.text, "was ended by signal %d (%s)", end->fatal_signal,
                 strsignal(end->fatal_signal));
    else
        snprintf(ending.text, sizeof ending.text, "exited with status %d", end->status);
    return ending;
}

bool worker_is_gone(const worker *self)
{
    return self->stage == WORKER_ENDED && state_of(self).connections == 0;
}

void worker_free(worker *self)
{
    relay_free(self->relay);
    list_remove(&self->link);
    free(self);
}
