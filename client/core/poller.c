#include "client/core/poller.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

enum {
    NANOSECONDS = 1000 /* in a redrpc_time */
};

static bool watch(redrpc_poller *poller, int operation, int fd, void *owner, bool for_room)
{
    struct epoll_event event = {.events = EPOLLIN | EPOLLRDHUP | (for_room ? EPOLLOUT : 0),
                                .data.ptr = owner};
    return epoll_ctl(poller->fd, operation, fd, &event) == 0;
}

bool redrpc_poller_init(redrpc_poller *poller, redrpc_error *error)
{
    *poller = (redrpc_poller){.wake_fd = -1, .alarm_fd = -1, .alarm = NEVER};
    if ((poller->fd = epoll_create1(EPOLL_CLOEXEC)) >= 0 &&
        (poller->wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) >= 0 &&
        (poller->alarm_fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK)) >= 0 &&
        watch(poller, EPOLL_CTL_ADD, poller->wake_fd, &poller->wake_fd, false) &&
        watch(poller, EPOLL_CTL_ADD, poller->alarm_fd, &poller->alarm_fd, false))
        return true;
    return redrpc_error_set(error, REDRPC_ERROR, "cannot make the client's descriptors: %s",
                            strerror(errno));
}

void redrpc_poller_close(redrpc_poller *poller)
{
    const int descriptors[] = {poller->fd, poller->wake_fd, poller->alarm_fd};
    for (size_t i = 0; i < sizeof descriptors / sizeof *descriptors; i++)
        if (descriptors[i] >= 0)
            close(descriptors[i]);
}

bool redrpc_poller_add(redrpc_poller *poller, int socket, void *owner)
{
    return watch(poller, EPOLL_CTL_ADD, socket, owner, true);
}

void redrpc_poller_want_room(redrpc_poller *poller, int socket, void *owner, bool wanted)
{
    watch(poller, EPOLL_CTL_MOD, socket, owner, wanted);
}

/* Closing the socket would not do: a child process may hold a copy. */
void redrpc_poller_remove(redrpc_poller *poller, int socket)
{
    watch(poller, EPOLL_CTL_DEL, socket, NULL, false);
}

void redrpc_poller_wake(redrpc_poller *poller)
{
    int interrupted_errno = errno;
    eventfd_write(poller->wake_fd, 1);
    errno = interrupted_errno;
}

void redrpc_poller_nudge(redrpc_poller *poller)
{
    if (!poller->woken)
        redrpc_poller_wake(poller);
    poller->woken = true;
}

/* Never moved later: one early ring is cheaper than a system call for each ended call. */
void redrpc_poller_set_alarm(redrpc_poller *poller, redrpc_time due)
{
    if (due >= poller->alarm)
        return;
    struct itimerspec setting = {.it_value = {.tv_sec = (time_t)(due / SECOND),
                                              .tv_nsec = (long)(due % SECOND * NANOSECONDS)}};
    timerfd_settime(poller->alarm_fd, TFD_TIMER_ABSTIME, &setting, NULL);
    poller->alarm = due;
}

static int milliseconds(redrpc_time span)
{
    if (span == NEVER)
        return -1;
    redrpc_time rounded_up = (span + MILLISECOND - 1) / MILLISECOND;
    return rounded_up < INT_MAX ? (int)rounded_up : INT_MAX;
}

size_t redrpc_poller_wait(redrpc_poller *poller, redrpc_time span,
                          redrpc_readiness ready[POLLER_BATCH])
{
    struct epoll_event events[POLLER_BATCH];
    int found = epoll_wait(poller->fd, events, POLLER_BATCH, milliseconds(span));
    size_t count = 0;
    for (int i = 0; i < found; i++) {
        void *owner = events[i].data.ptr;
        eventfd_t rings;
        if (owner == &poller->wake_fd) {
            eventfd_read(poller->wake_fd, &rings);
            poller->woken = false;
        } else if (owner == &poller->alarm_fd) {
            eventfd_read(poller->alarm_fd, &rings);
            poller->alarm = NEVER;
        } else {
            ready[count++] = (redrpc_readiness){.owner = owner,
                                                .readable = events[i].events & EPOLLIN,
                                                .writable = events[i].events & EPOLLOUT,
                                                .hung_up = events[i].events &
                                                           (EPOLLRDHUP | EPOLLHUP | EPOLLERR)};
        }
    }
    return count;
}
