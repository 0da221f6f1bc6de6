/* The callbacks that a handler sets on its call. */
#include "proto/session/handoff.h"

static bool is_wanted(redrpc_call *call, const redrpc_call_hook *hook)
{
    return hook->callback && !redrpc_handoff_has_end(call);
}

void redrpc_call_run_hook(redrpc_call *call, redrpc_call_hook *hook)
{
    if (!call->hub->events->hook_due) {
        if (is_wanted(call, hook))
            hook->callback(call, hook->context);
    } else if (hook->callback) {
        hook->due = true;
        call->hub->events->hook_due(call->hub, call);
    }
}

redrpc_call_hook *redrpc_call_due_hook(redrpc_call *call)
{
    return call->on_cancel.due ? &call->on_cancel
           : call->on_time.due ? &call->on_time
           : call->on_room.due ? &call->on_room
                               : NULL;
}

redrpc_call_hook redrpc_call_take_due_hook(redrpc_call *call)
{
    redrpc_call_hook *hook = redrpc_call_due_hook(call);
    if (!hook)
        return (redrpc_call_hook){0};
    hook->due = false;
    bool lacks_room = hook == &call->on_room && redrpc_call_usable_credit(call) == 0;
    return !lacks_room && is_wanted(call, hook) ? *hook : (redrpc_call_hook){0};
}
