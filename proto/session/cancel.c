/* Cancelling a call, as its caller or its deadline asks. */
#include "proto/session/incoming.h"

#include <stdio.h>

void redrpc_call_cancel(redrpc_call *call, redrpc_code code, const char *reason)
{
    if (redrpc_call_cancelled(call))
        return;
    if (call->hub->role == ROLE_DAEMON)
        redrpc_call_abort(call, code, reason);
    else
        atomic_store(&call->cancelled, code);
    redrpc_call_retry_item(call);
    redrpc_call_run_hook(call, &call->on_cancel);
}

static void on_deadline(redrpc_timer *timer)
{
    redrpc_call *call = OWNER(timer, redrpc_call, timer);
    char reason[sizeof call->name.text + 64];
    snprintf(reason, sizeof reason, "%s did not answer in %g s", call->name.text,
             redrpc_time_to_seconds(call->deadline - call->arrived));
    redrpc_call_cancel(call, REDRPC_TIMEOUT, reason);
}

void redrpc_call_watch_deadline(redrpc_call *call)
{
    redrpc_timer_start(&call->hub->timers, &call->timer, call->deadline, on_deadline);
}
