#include "proto/util/timer.h"

#include <stddef.h>

redrpc_time redrpc_time_from_seconds(double seconds)
{
    const double year = 365.0 * 24 * 60 * 60;
    if (!(seconds > 0))
        return 0;
    return (redrpc_time)((seconds < year ? seconds : year) * (double)SECOND + 0.5);
}

/* Joins two heaps, of which `a` may be empty, and returns the root. */
static redrpc_timer *meld(redrpc_timer *a, redrpc_timer *b)
{
    if (!a)
        return b;
    redrpc_timer *parent = b->due < a->due ? b : a;
    redrpc_timer *child = parent == a ? b : a;
    child->before = parent;
    child->sibling = parent->child;
    if (parent->child)
        parent->child->before = child;
    parent->child = child;
    return parent;
}

/* Joins siblings in pairs, then the pairs from the last to the first. */
static redrpc_timer *meld_siblings(redrpc_timer *first)
{
    redrpc_timer *pairs = NULL;
    while (first) {
        redrpc_timer *second = first->sibling;
        redrpc_timer *rest = second ? second->sibling : NULL;
        redrpc_timer *pair = meld(second, first);
        pair->sibling = pairs;
        pairs = pair;
        first = rest;
    }

    redrpc_timer *root = NULL;
    while (pairs) {
        redrpc_timer *next = pairs->sibling;
        root = meld(root, pairs);
        pairs = next;
    }
    return root;
}

void redrpc_timer_unlink(redrpc_timers *timers, redrpc_timer *timer)
{
    redrpc_timer *children = meld_siblings(timer->child);
    timer->callback = NULL;
    if (timer == timers->first) {
        timers->first = children;
        return;
    }

    if (timer->before->child == timer)
        timer->before->child = timer->sibling;
    else
        timer->before->sibling = timer->sibling;
    if (timer->sibling)
        timer->sibling->before = timer->before;
    if (children)
        timers->first = meld(timers->first, children);
}

void redrpc_timer_start(redrpc_timers *timers, redrpc_timer *timer, redrpc_time due,
                        redrpc_timer_callback *callback)
{
    redrpc_timer_stop(timers, timer);
    *timer = (redrpc_timer){.callback = callback, .due = due};
    timers->first = meld(timers->first, timer);
}

void redrpc_timers_run(redrpc_timers *timers, redrpc_time now)
{
    while (timers->first && timers->first->due <= now) {
        redrpc_timer *timer = timers->first;
        redrpc_timer_callback *callback = timer->callback;
        redrpc_timer_unlink(timers, timer);
        callback(timer);
    }
}
