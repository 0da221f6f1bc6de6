#include "codec/platform/signals.h"
#include "codec/platform/wakeup.h"

#include <stdatomic.h>

static redrpc_wakeup caught = {.fd = -1};
static atomic_uint counts[NSIG];

static void on_signal(int number)
{
    if (number == SIGCHLD) /* many are as good as one */
        counts[SIGCHLD] = 1;
    else
        counts[number == SIGINT ? SIGTERM : number]++;
    redrpc_wakeup_send(&caught);
}

int redrpc_signals_watch(const int *numbers)
{
    if (caught.fd < 0 && !redrpc_wakeup_open(&caught))
        return -1;
    for (; *numbers; numbers++)
        signal(*numbers, on_signal);
    return caught.fd;
}

/* The wakeup is cleared first, so one that comes meanwhile leaves it readable. */
int redrpc_signals_take(void)
{
    redrpc_wakeup_clear(&caught);
    for (int number = 1; number < NSIG; number++) {
        if (counts[number] > 0) {
            counts[number]--;
            return number;
        }
    }
    return 0;
}

bool redrpc_signals_may_hang_up(void)
{
    return false;
}
