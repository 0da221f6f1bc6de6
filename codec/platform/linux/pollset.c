#include "codec/platform/pollset.h"

#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>

struct redrpc_pollset {
    int fd;
};

redrpc_pollset *redrpc_pollset_new(void)
{
    redrpc_pollset *set = malloc(sizeof *set);
    if (set && (set->fd = epoll_create1(EPOLL_CLOEXEC)) >= 0)
        return set;
    free(set);
    return NULL;
}

void redrpc_pollset_free(redrpc_pollset *set)
{
    if (set)
        close(set->fd);
    free(set);
}

static bool control(redrpc_pollset *set, int operation, int fd, void *owner, bool wants_room)
{
    struct epoll_event event = {.events = EPOLLIN | EPOLLRDHUP | (wants_room ? EPOLLOUT : 0),
                                .data.ptr = owner};
    return epoll_ctl(set->fd, operation, fd, &event) == 0;
}

bool redrpc_pollset_add(redrpc_pollset *set, int fd, void *owner, bool wants_room)
{
    return control(set, EPOLL_CTL_ADD, fd, owner, wants_room);
}

void redrpc_pollset_change(redrpc_pollset *set, int fd, void *owner, bool wants_room)
{
    control(set, EPOLL_CTL_MOD, fd, owner, wants_room);
}

void redrpc_pollset_remove(redrpc_pollset *set, int fd)
{
    control(set, EPOLL_CTL_DEL, fd, NULL, false);
}

size_t redrpc_pollset_wait(redrpc_pollset *set, redrpc_time span,
                           redrpc_pollset_event events[POLLSET_BATCH])
{
    struct epoll_event found[POLLSET_BATCH];
    int count = epoll_wait(set->fd, found, POLLSET_BATCH, redrpc_time_to_timeout(span));
    for (int i = 0; i < count; i++)
        events[i] =
            (redrpc_pollset_event){.owner = found[i].data.ptr,
                                   .readable = found[i].events & EPOLLIN,
                                   .writable = found[i].events & EPOLLOUT,
                                   .hung_up = found[i].events & (EPOLLRDHUP | EPOLLHUP | EPOLLERR)};
    return count > 0 ? (size_t)count : 0;
}

int redrpc_pollset_fd(redrpc_pollset *set)
{
    return set->fd;
}

/* The kernel notices by itself. */
void redrpc_pollset_refresh(redrpc_pollset *set)
{
    (void)set;
}
