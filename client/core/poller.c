#include "client/core/poller.h"

#include <errno.h>

bool redrpc_poller_init(redrpc_poller *poller)
{
    *poller = (redrpc_poller){.wakeup.fd = -1, .work.fd = -1, .alarm.fd = -1};
    return (poller->set = redrpc_pollset_new()) && redrpc_wakeup_open(&poller->wakeup) &&
           redrpc_pollset_add(poller->set, poller->wakeup.fd, NULL, false);
}

static void close_exposed(redrpc_poller *poller)
{
    redrpc_pollset_free(poller->exposed);
    poller->exposed = NULL;
    redrpc_wakeup_close(&poller->work);
    redrpc_alarm_close(&poller->alarm);
}

void redrpc_poller_close(redrpc_poller *poller)
{
    close_exposed(poller);
    redrpc_pollset_free(poller->set);
    redrpc_wakeup_close(&poller->wakeup);
}

bool redrpc_poller_add(redrpc_poller *poller, redrpc_watch *watch, bool wants_room)
{
    return redrpc_pollset_add(poller->set, watch->fd, watch, wants_room);
}

void redrpc_poller_change(redrpc_poller *poller, redrpc_watch *watch, bool wants_room)
{
    redrpc_pollset_change(poller->set, watch->fd, watch, wants_room);
}

void redrpc_poller_remove(redrpc_poller *poller, redrpc_watch *watch)
{
    redrpc_pollset_remove(poller->set, watch->fd);
    poller->removals++;
}

void redrpc_poller_dispatch(redrpc_poller *poller, const redrpc_pollset_event *events, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        redrpc_watch *watch = events[i].owner;
        if (watch)
            watch->ready(watch, &events[i]);
        else
            redrpc_wakeup_clear(&poller->wakeup);
    }
}

static bool open_exposed(redrpc_poller *poller)
{
    redrpc_pollset *exposed = poller->exposed = redrpc_pollset_new();
    return exposed && redrpc_wakeup_open(&poller->work) && redrpc_alarm_open(&poller->alarm) &&
           redrpc_pollset_add(exposed, redrpc_pollset_fd(poller->set), NULL, false) &&
           redrpc_pollset_add(exposed, poller->work.fd, NULL, false) &&
           redrpc_pollset_add(exposed, poller->alarm.fd, NULL, false);
}

int redrpc_poller_expose(redrpc_poller *poller)
{
    if (poller->exposed || open_exposed(poller))
        return redrpc_pollset_fd(poller->exposed);
    int cause = errno;
    close_exposed(poller);
    errno = cause;
    return -1;
}

void redrpc_poller_publish(redrpc_poller *poller, bool has_work, redrpc_time now,
                           redrpc_time next_timer)
{
    if (has_work && !poller->has_work)
        redrpc_wakeup_send(&poller->work);
    else if (!has_work && poller->has_work)
        redrpc_wakeup_clear(&poller->work);
    poller->has_work = has_work;

    if (poller->alarm.due <= now)
        redrpc_alarm_clear(&poller->alarm);
    redrpc_alarm_set(&poller->alarm, next_timer);
    redrpc_pollset_refresh(poller->exposed);
}
