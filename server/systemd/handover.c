#include "server/systemd/handover.h"

#include "server/transport/transport.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#define STORE_NAME "FDNAME=connection"
/* A session's client sends its request at once. One that stays silent is some other client. */
#define PATIENCE SECOND

enum {
    MOST_UNDECIDED = 64
};

static struct {
    redrpc_server *server;
    size_t room; /* in the store */
    struct {
        int descriptor;
        redrpc_time since;
    } undecided[MOST_UNDECIDED];
    size_t count;
    redrpc_timer timer;
} handover;

static bool store(int descriptor)
{
    if (sd_pid_notify_with_fds(0, false, "FDSTORE=1\n" STORE_NAME, &descriptor, 1) <= 0)
        return false;
    close(descriptor);
    return true;
}

/* False while its first bytes have yet to come. */
static bool decide(int descriptor, bool is_overdue)
{
    static const char session[] = "POST /session/";
    char start[sizeof session - 1];
    ssize_t size = recv(descriptor, start, sizeof start, MSG_PEEK);
    bool may_be_session =
        size > 0 ? memcmp(start, session, (size_t)size) == 0 : size < 0 && errno == EAGAIN;
    if (may_be_session && size < (ssize_t)sizeof start && !is_overdue)
        return false;
    if ((may_be_session && size > 0) || !store(descriptor)) {
        handover.room++;
        redrpc_transport_adopt(handover.server, descriptor);
    }
    return true;
}

static void on_timer(redrpc_timer *timer)
{
    redrpc_hub *hub = &handover.server->hub;
    for (size_t i = handover.count; i-- > 0 && handover.server->phase != PHASE_STOPPED;)
        if (decide(handover.undecided[i].descriptor,
                   redrpc_hub_now(hub) - handover.undecided[i].since > PATIENCE))
            handover.undecided[i] = handover.undecided[--handover.count];
    if (handover.count > 0)
        redrpc_hub_after(hub, timer, MILLISECOND, on_timer);
}

static bool divert(int descriptor)
{
    if (handover.room == 0 || handover.count == MOST_UNDECIDED)
        return false;
    handover.room--;
    handover.undecided[handover.count].descriptor = descriptor;
    handover.undecided[handover.count++].since = redrpc_hub_now(&handover.server->hub);
    on_timer(&handover.timer);
    return true;
}

static void store_the_rest(void *context)
{
    (void)context;
    while (handover.count > 0) {
        int descriptor = handover.undecided[--handover.count].descriptor;
        if (!store(descriptor))
            close(descriptor);
    }
}

void handover_enable(redrpc_server *server)
{
    const char *room = getenv("FDSTORE");
    if (!room || !redrpc_server_on_free(server, store_the_rest, NULL))
        return;
    handover.server = server;
    handover.room = strtoul(room, NULL, 10);
    server->divert = divert;
    /* A copy left in the store would keep its connection open after we have closed it. */
    sd_notify(false, "FDSTOREREMOVE=1\n" STORE_NAME);
}

bool handover_take(redrpc_server *server, int descriptor)
{
    if (sd_is_socket(descriptor, AF_UNSPEC, SOCK_STREAM, false) <= 0 || !getenv("FDSTORE"))
        return false;
    redrpc_transport_adopt(server, descriptor);
    return true;
}
