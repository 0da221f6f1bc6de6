#include "client/cli/loop/poller.h"

#include "codec/platform/clock.h"

#include <limits.h>

#define SHORT_OF_MEMORY_PAUSE (100 * MILLISECOND)

void poller_watch(poller *self, int fd, short events, short *happened)
{
    struct pollfd entry = {.fd = fd, .events = events};
    if (happened)
        *happened = 0;
    if (fd < 0 || !events)
        return;
    if (redbin_buffer_reserve(&self->results, sizeof happened) &&
        redbin_buffer_append(&self->entries, &entry, sizeof entry))
        redbin_buffer_append(&self->results, &happened, sizeof happened);
    else
        poller_wake_at(self, redrpc_clock_now() + SHORT_OF_MEMORY_PAUSE);
}

void poller_wake_at(poller *self, redrpc_time due)
{
    if (due != NEVER && (!self->due || due < self->due))
        self->due = due ? due : 1;
}

static int milliseconds_until(redrpc_time due)
{
    redrpc_time now = redrpc_clock_now();
    redrpc_time left = due > now ? (due - now + MILLISECOND - 1) / MILLISECOND : 0;
    return left < INT_MAX ? (int)left : INT_MAX;
}

redrpc_time poller_wait(poller *self)
{
    struct pollfd *entries = (void *)self->entries.data;
    short **results = (void *)self->results.data;
    size_t count = self->entries.size / sizeof *entries;
    if (poll(entries, (nfds_t)count, self->due ? milliseconds_until(self->due) : -1) > 0)
        for (size_t i = 0; i < count; i++)
            if (results[i])
                *results[i] = entries[i].revents;
    self->entries.size = self->results.size = 0;
    self->due = 0;
    return redrpc_clock_now();
}

void poller_free(poller *self)
{
    redbin_buffer_free(&self->entries);
    redbin_buffer_free(&self->results);
}
