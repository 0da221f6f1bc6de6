#include "client/cli/pool/worker.h"

#include "client/cli/process/spawn.h"
#include "client/cli/tool/output.h"
#include "codec/config/units.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#define HASTY_GRACE SECOND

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
    const spawn_variable variables[] = {{"REDRPC_WORKER", number},
                                        {"REDRPC_RELAY", self->relay ? relay_text : NULL},
                                        {redirects ? "REDRPC_SERVER" : NULL, address},
                                        {0}};
    self->pid = spawn(&options->guard, options->command, variables,
                      (const int[]){options->nothing, STDOUT_FILENO, STDERR_FILENO}, 3);
    return self->pid > 0;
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

static void signal_group(const worker *self, int signal_number)
{
    kill(-self->pid, signal_number);
    if (!self->exited && getpgid(self->pid) != self->pid)
        kill(self->pid, signal_number);
}

static void terminate(worker *self, redrpc_time deadline)
{
    if (self->stage < WORKER_STOPPING) {
        signal_group(self, SIGTERM);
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
                 (int)self->pid, redrpc_format_time(self->options->drain_time).text);
    terminate(self, now + self->options->grace);
}

/* The pool adopts orphans, so the processes that a shell script has left are its children. */
static bool group_lives(const worker *self)
{
    siginfo_t info;
    return waitid(P_PGID, (id_t)self->pid, &info, WEXITED | WNOHANG | WNOWAIT) == 0;
}

static void end(worker *self)
{
    signal_group(self, SIGKILL);
    guard_sweep(&self->options->guard, self->pid);
    guard_forget(&self->options->guard, self->pid);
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
             self->number, (int)self->pid);
}

void worker_attend(worker *self, redrpc_time now)
{
    bool may_linger = self->stage == WORKER_STOPPING && now < self->deadline;
    if (self->exited && self->stage != WORKER_ENDED && !(may_linger && group_lives(self)))
        end(self);
    if (self->relay)
        relay_attend(self->relay, now);
    warn_if_unreadable(self);

    if (self->stage == WORKER_DRAINING)
        drain(self, now);
    if (self->stage == WORKER_STOPPING && now >= self->deadline) {
        complain("worker %zu (pid %d) has not ended after SIGTERM, and is killed", self->number,
                 (int)self->pid);
        signal_group(self, SIGKILL);
        self->deadline = self->exited ? now : NEVER;
    }
}

void worker_watch(worker *self, poller *waiting)
{
    if (self->relay)
        relay_watch(self->relay, waiting);
    poller_wake_at(waiting, self->deadline);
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
    int status = self->wait_status;
    if (WIFSIGNALED(status))
        snprintf(ending.text, sizeof ending.text, "was ended by signal %d (%s)", WTERMSIG(status),
                 strsignal(WTERMSIG(status)));
    else
        snprintf(ending.text, sizeof ending.text, "exited with status %d", WEXITSTATUS(status));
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
