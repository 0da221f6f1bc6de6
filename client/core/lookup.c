#include "client/core/lookup.h"

#include "codec/platform/thread.h"
#include "codec/platform/wakeup.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

struct redrpc_lookup {
    redrpc_address address;
    pthread_t thread;
    redrpc_wakeup ended;
    atomic_bool half_released; /* by the thread or the owner; the second of them frees it */

    struct addrinfo *found;
    int status, system_error;
};

static int resolve(const redrpc_address *address, int flags, struct addrinfo **found)
{
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV | flags};
    return getaddrinfo(address->host, address->port, &hints, found);
}

struct addrinfo *redrpc_lookup_numeric(const redrpc_address *address)
{
    struct addrinfo *found;
    return resolve(address, AI_NUMERICHOST, &found) == 0 ? found : NULL;
}

static void destroy(redrpc_lookup *lookup)
{
    if (lookup->found)
        freeaddrinfo(lookup->found);
    redrpc_wakeup_close(&lookup->ended);
    free(lookup);
}

static void release(redrpc_lookup *lookup)
{
    if (atomic_exchange(&lookup->half_released, true))
        destroy(lookup);
}

static void *run(void *context)
{
    redrpc_lookup *lookup = context;
    struct addrinfo *found;
    lookup->status = resolve(&lookup->address, 0, &found);
    lookup->system_error = errno;
    lookup->found = lookup->status == 0 ? found : NULL;
    redrpc_wakeup_send(&lookup->ended);
    release(lookup);
    return NULL;
}

redrpc_lookup *redrpc_lookup_start(const redrpc_address *address, redrpc_error *why)
{
    redrpc_lookup *lookup = calloc(1, sizeof *lookup);
    if (!lookup) {
        redrpc_error_set(why, REDRPC_BUSY, "out of memory");
        return NULL;
    }
    lookup->address = *address;
    int failure = redrpc_wakeup_open(&lookup->ended)
                      ? redrpc_thread_start(&lookup->thread, run, lookup)
                      : errno;
    if (!failure)
        return lookup;
    redrpc_error_set(why, REDRPC_LOST, "cannot look the name up: %s", strerror(failure));
    destroy(lookup);
    return NULL;
}

int redrpc_lookup_fd(const redrpc_lookup *lookup)
{
    return lookup->ended.fd;
}

struct addrinfo *redrpc_lookup_finish(redrpc_lookup *lookup, redrpc_error *why)
{
    pthread_join(lookup->thread, NULL);
    struct addrinfo *found = lookup->found;
    if (!found)
        redrpc_error_set(why, REDRPC_LOST, "%s",
                         lookup->status == EAI_SYSTEM ? strerror(lookup->system_error)
                                                      : gai_strerror(lookup->status));
    lookup->found = NULL;
    destroy(lookup);
    return found;
}

void redrpc_lookup_abandon(redrpc_lookup *lookup)
{
    if (!lookup)
        return;
    pthread_detach(lookup->thread);
    release(lookup);
}
