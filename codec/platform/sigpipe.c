#include "codec/platform/sigpipe.h"

#include <signal.h>
#include <time.h>

static sigset_t only_sigpipe(void)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGPIPE);
    return set;
}

bool redrpc_sigpipe_block(void)
{
    sigset_t set = only_sigpipe(), before;
    pthread_sigmask(SIG_BLOCK, &set, &before);
    return sigismember(&before, SIGPIPE);
}

void redrpc_sigpipe_restore(bool was_blocked)
{
    if (was_blocked)
        return;
    sigset_t set = only_sigpipe();
#ifdef __APPLE__ /* which lacks this part of POSIX */
    sigset_t pending;
    for (int taken; sigpending(&pending) == 0 && sigismember(&pending, SIGPIPE);)
        sigwait(&set, &taken);
#else
    while (sigtimedwait(&set, NULL, &(struct timespec){0}) == SIGPIPE)
        continue;
#endif
    pthread_sigmask(SIG_UNBLOCK, &set, NULL);
}
