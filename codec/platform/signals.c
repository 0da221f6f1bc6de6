#include "codec/platform/signals.h"

#include "codec/platform/file.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

static int caught[2] = {-1, -1};
static pid_t watcher;

static void on_signal(int number)
{
    /* A child that has not yet run its program shares the pipe, but the signal is its own. */
    if (getpid() != watcher) {
        signal(number, SIG_DFL);
        raise(number);
        return;
    }
    int interrupted_errno = errno;
    ssize_t ignored = write(caught[1], &(unsigned char){(unsigned char)number}, 1);
    (void)ignored; /* a full pipe has thousands waiting */
    errno = interrupted_errno;
}

int redrpc_signals_watch(const int *numbers)
{
    if (caught[0] < 0) {
        if (!redrpc_pipe_open(caught))
            return -1;
        fcntl(caught[0], F_SETFL, O_NONBLOCK);
        fcntl(caught[1], F_SETFL, O_NONBLOCK);
        watcher = getpid();
    }
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    sigset_t watched;
    sigemptyset(&watched);
    for (; *numbers; numbers++) {
        if (sigaction(*numbers, &action, NULL) != 0)
            return -1;
        sigaddset(&watched, *numbers);
    }
    pthread_sigmask(SIG_UNBLOCK, &watched, NULL); /* a parent may have left them blocked */
    return caught[0];
}

int redrpc_signals_take(void)
{
    unsigned char number;
    return read(caught[0], &number, 1) == 1 ? number : 0;
}

bool redrpc_signals_may_hang_up(void)
{
    struct sigaction action;
    return sigaction(SIGHUP, NULL, &action) == 0 && action.sa_handler != SIG_IGN;
}
