#include "codec/platform/guard.h"

#include "codec/platform/background.h"
#include "codec/platform/children.h"
#include "codec/platform/file.h"

#include <errno.h>
#include <poll.h>
#include <redbin/buffer.h>
#include <signal.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* The pipe carries a child's number to add it, the negative to forget it, and 0 to dismiss. */

enum {
    MOST_SWEEPS = 100,
    SWEEP_PAUSE_MS = 2
};

/* A process may fork while it is being found, so this ends only with a sweep that finds none. */
static void kill_marked(const char *prefix)
{
    for (int sweeps = 0; sweeps < MOST_SWEEPS && redrpc_process_kill_marked(prefix) > 0; sweeps++)
        poll(NULL, 0, SWEEP_PAUSE_MS);
}

static void remove_child(redbin_buffer *list, pid_t child)
{
    pid_t *children = (void *)list->data;
    for (size_t count = list->size / sizeof child, i = 0; i < count; i++) {
        if (children[i] == child) {
            children[i] = children[count - 1];
            list->size -= sizeof child;
            return;
        }
    }
}

static _Noreturn void keep_watch(const redrpc_guard *self, int pipe)
{
    /* Under another name, so that `pkill -9 redrpc` leaves it to do its work. */
    redrpc_process_set_name("rpc-guard");
    sigset_t all;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, NULL);

    redbin_buffer list = {0};
    for (pid_t child; read(pipe, &child, sizeof child) == sizeof child;) {
        if (child == 0)
            _exit(EXIT_SUCCESS);
        if (child > 0)
            redbin_buffer_append(&list, &child, sizeof child);
        else
            remove_child(&list, -child);
    }
    const pid_t *children = (void *)list.data;
    for (size_t i = 0; i < list.size / sizeof *children; i++)
        kill(-children[i], SIGKILL);
    kill_marked(self->mark);
    _exit(EXIT_SUCCESS);
}

bool redrpc_guard_start(redrpc_guard *self)
{
    self->pipe = -1;
    snprintf(self->mark, sizeof self->mark, "REDRPC_OWNER_%08X%08X", randombytes_random(),
             randombytes_random());
    if (getpid() == 1) /* the system ends a container's other processes with its first */
        return true;

    int ends[2];
    if (!redrpc_pipe_open(ends))
        return false;
    redrpc_background_role role = redrpc_background_fork(&ends[0]);
    if (role == BACKGROUND_CHILD)
        keep_watch(self, ends[0]);
    int cause = errno;
    close(ends[0]);
    if (role == BACKGROUND_PARENT)
        self->pipe = ends[1];
    else
        close(ends[1]);
    errno = cause;
    return self->pipe >= 0;
}

static bool tell(const redrpc_guard *self, pid_t message)
{
    return self->pipe >= 0 && write(self->pipe, &message, sizeof message) == sizeof message;
}

void redrpc_guard_dismiss(redrpc_guard *self)
{
    tell(self, 0);
    if (self->pipe >= 0)
        close(self->pipe);
    self->pipe = -1;
}

bool redrpc_guard_enrol(const redrpc_guard *self)
{
    tell(self, getpid());
    char value[16];
    snprintf(value, sizeof value, "%d.", (int)getpid());
    return setenv(self->mark, value, 1) == 0;
}

void redrpc_guard_forget(const redrpc_guard *self, pid_t child)
{
    tell(self, -child);
}

void redrpc_guard_sweep(const redrpc_guard *self, pid_t child)
{
    char entry[sizeof self->mark + 16];
    snprintf(entry, sizeof entry, "%s=%d.", self->mark, (int)child);
    kill_marked(entry);
}
