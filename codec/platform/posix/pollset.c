/*
 * A wait is one poll. For whoever asks for the set's own descriptor, a thread polls the members
 * too: it makes that descriptor readable, and rests until the next wait.
 */
#include "codec/platform/pollset.h"

#include "codec/platform/thread.h"
#include "codec/platform/wakeup.h"

#include <poll.h>
#include <stdlib.h>
#include <sys/socket.h>

struct redrpc_pollset {
    void **owners;
    size_t first; /* to be reported, so that each member has its turn */

    pthread_t thread;
    bool has_thread;
    redrpc_wakeup ready;   /* the set's own descriptor */
    redrpc_wakeup changed; /* ends the thread's poll */
    pthread_mutex_t lock;  /* for changing all below, and for the thread to read it */
    pthread_cond_t waited;
    struct pollfd *members;
    size_t count;
    bool is_ready, is_changed, stopping;
};

redrpc_pollset *redrpc_pollset_new(void)
{
    redrpc_pollset *set = malloc(sizeof *set);
    if (set)
        *set = (redrpc_pollset){.ready.fd = -1,
                                .changed.fd = -1,
                                .lock = PTHREAD_MUTEX_INITIALIZER,
                                .waited = PTHREAD_COND_INITIALIZER};
    return set;
}

static void unlock_changed(redrpc_pollset *set)
{
    if (set->has_thread && !set->is_changed) {
        set->is_changed = true;
        redrpc_wakeup_send(&set->changed);
    }
    pthread_mutex_unlock(&set->lock);
}

void redrpc_pollset_free(redrpc_pollset *set)
{
    if (!set)
        return;
    pthread_mutex_lock(&set->lock);
    set->stopping = true;
    pthread_cond_signal(&set->waited);
    unlock_changed(set);
    if (set->has_thread)
        pthread_join(set->thread, NULL);

    redrpc_wakeup_close(&set->ready);
    redrpc_wakeup_close(&set->changed);
    pthread_cond_destroy(&set->waited);
    pthread_mutex_destroy(&set->lock);
    free(set->members);
    free(set->owners);
    free(set);
}

static size_t place_of(const redrpc_pollset *set, int fd)
{
    size_t place = 0;
    while (place < set->count && set->members[place].fd != fd)
        place++;
    return place;
}

static void put(redrpc_pollset *set, size_t place, int fd, void *owner, bool wants_room)
{
    set->members[place] = (struct pollfd){fd, wants_room ? POLLIN | POLLOUT : POLLIN, 0};
    set->owners[place] = owner;
}

bool redrpc_pollset_add(redrpc_pollset *set, int fd, void *owner, bool wants_room)
{
    void **owners = realloc(set->owners, (set->count + 1) * sizeof *owners);
    if (!owners)
        return false;
    set->owners = owners;
    pthread_mutex_lock(&set->lock);
    struct pollfd *members = realloc(set->members, (set->count + 1) * sizeof *members);
    if (members) {
        set->members = members;
        put(set, set->count++, fd, owner, wants_room);
    }
    unlock_changed(set);
    return members != NULL;
}

void redrpc_pollset_change(redrpc_pollset *set, int fd, void *owner, bool wants_room)
{
    pthread_mutex_lock(&set->lock);
    size_t place = place_of(set, fd);
    if (place < set->count)
        put(set, place, fd, owner, wants_room);
    unlock_changed(set);
}

void redrpc_pollset_remove(redrpc_pollset *set, int fd)
{
    pthread_mutex_lock(&set->lock);
    size_t place = place_of(set, fd);
    if (place < set->count) {
        set->members[place] = set->members[--set->count];
        set->owners[place] = set->owners[set->count];
    }
    unlock_changed(set);
}

/* poll need not tell of a peer that has only stopped sending. */
static bool has_hung_up(const struct pollfd *member)
{
    char byte;
    return member->revents & (POLLHUP | POLLERR) ||
           (member->revents & POLLIN && recv(member->fd, &byte, 1, MSG_PEEK | MSG_DONTWAIT) == 0);
}

static void become_ready(redrpc_pollset *set)
{
    if (set->ready.fd >= 0 && !set->is_ready) {
        set->is_ready = true;
        redrpc_wakeup_send(&set->ready);
    }
}

static void look_again(redrpc_pollset *set)
{
    if (set->is_ready) {
        set->is_ready = false;
        redrpc_wakeup_clear(&set->ready);
        pthread_cond_signal(&set->waited);
    }
}

void redrpc_pollset_refresh(redrpc_pollset *set)
{
    pthread_mutex_lock(&set->lock);
    if (poll(set->members, (nfds_t)set->count, 0) > 0)
        become_ready(set);
    else
        look_again(set);
    pthread_mutex_unlock(&set->lock);
}

size_t redrpc_pollset_wait(redrpc_pollset *set, redrpc_time span,
                           redrpc_pollset_event events[POLLSET_BATCH])
{
    /* The lock is held throughout, since poll writes into the members. */
    pthread_mutex_lock(&set->lock);
    size_t found = 0;
    bool any = poll(set->members, (nfds_t)set->count, redrpc_time_to_timeout(span)) > 0;
    for (size_t i = 0; any && i < set->count && found < POLLSET_BATCH; i++) {
        set->first = (set->first + 1) % set->count;
        const struct pollfd *member = &set->members[set->first];
        if (member->revents)
            events[found++] = (redrpc_pollset_event){.owner = set->owners[set->first],
                                                     .readable = member->revents & POLLIN,
                                                     .writable = member->revents & POLLOUT,
                                                     .hung_up = has_hung_up(member)};
    }
    look_again(set);
    pthread_mutex_unlock(&set->lock);
    return found;
}

/* Polls a copy of the members without the lock. Short of memory it says yes, which is harmless. */
static bool any_becomes_ready(redrpc_pollset *set)
{
    size_t count = set->count;
    struct pollfd *copy = malloc((count + 1) * sizeof *copy);
    if (!copy)
        return true;
    for (size_t i = 0; i < count; i++)
        copy[i] = set->members[i];
    copy[count] = (struct pollfd){set->changed.fd, POLLIN, 0};
    set->is_changed = false;
    redrpc_wakeup_clear(&set->changed);

    pthread_mutex_unlock(&set->lock);
    int found = poll(copy, (nfds_t)count + 1, -1);
    pthread_mutex_lock(&set->lock);
    free(copy);
    return found > 0 && !set->is_changed;
}

static void *watch(void *context)
{
    redrpc_pollset *set = context;
    pthread_mutex_lock(&set->lock);
    while (!set->stopping) {
        if (set->is_ready)
            pthread_cond_wait(&set->waited, &set->lock);
        else if (any_becomes_ready(set))
            become_ready(set);
    }
    pthread_mutex_unlock(&set->lock);
    return NULL;
}

int redrpc_pollset_fd(redrpc_pollset *set)
{
    if (!set->has_thread)
        set->has_thread = (set->ready.fd >= 0 || redrpc_wakeup_open(&set->ready)) &&
                          (set->changed.fd >= 0 || redrpc_wakeup_open(&set->changed)) &&
                          redrpc_thread_start(&set->thread, watch, set) == 0;
    return set->has_thread ? set->ready.fd : -1;
}
