#include "codec/platform/sigpipe.h"

#include <stdatomic.h>
#include <windows.h>

enum {
    CLOSING_MILLISECONDS = 60000
};

typedef void signal_handler(int number);

static struct {
    signal_handler *_Atomic handler;
    atomic_bool only_once;
} actions[NSIG];

int redrpc_signal_deliver(int number)
{
    signal_handler *handler = actions[number].only_once
                                  ? atomic_exchange(&actions[number].handler, SIG_DFL)
                                  : actions[number].handler;
    if (handler != SIG_DFL && handler != SIG_IGN)
        handler(number);
    return handler != SIG_DFL;
}

static BOOL WINAPI on_console_event(DWORD event)
{
    if (event == CTRL_C_EVENT)
        return redrpc_signal_deliver(SIGINT);
    if (event == CTRL_BREAK_EVENT)
        return redrpc_signal_deliver(SIGHUP) || redrpc_signal_deliver(SIGTERM);
    if (event == CTRL_LOGOFF_EVENT) /* only a service hears it, and must stay */
        return TRUE;
    if (redrpc_signal_deliver(SIGTERM))
        Sleep(CLOSING_MILLISECONDS); /* Windows ends the process as soon as this returns */
    return FALSE;
}

int sigaction(int number, const struct sigaction *action, struct sigaction *before)
{
    static atomic_flag is_listening = ATOMIC_FLAG_INIT;
    if (before)
        *before = (struct sigaction){.sa_handler = actions[number].handler};
    actions[number].only_once = action->sa_flags & SA_RESETHAND;
    actions[number].handler = action->sa_handler;
    if (!atomic_flag_test_and_set(&is_listening))
        SetConsoleCtrlHandler(on_console_event, TRUE);
    return 0;
}

static void CALLBACK on_alarm(void *unused, BOOLEAN fired)
{
    (void)unused, (void)fired;
    redrpc_signal_deliver(SIGALRM);
}

void redrpc_signal_alarm(unsigned seconds)
{
    static HANDLE _Atomic current;
    HANDLE timer = NULL;
    if (seconds)
        CreateTimerQueueTimer(&timer, NULL, on_alarm, NULL, seconds * 1000, 0, 0);
    if ((timer = atomic_exchange(&current, timer)))
        DeleteTimerQueueTimer(NULL, timer, NULL);
}

bool redrpc_sigpipe_block(void)
{
    return true;
}

void redrpc_sigpipe_restore(bool was_blocked)
{
    (void)was_blocked;
}
