#include "codec/platform/wakeup.h"

#include <errno.h>
#include <sys/eventfd.h>
#include <unistd.h>

bool redrpc_wakeup_open(redrpc_wakeup *wakeup)
{
    wakeup->fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    return wakeup->fd >= 0;
}

void redrpc_wakeup_close(redrpc_wakeup *wakeup)
{
    if (wakeup->fd >= 0)
        close(wakeup->fd);
    wakeup->fd = -1;
}

void redrpc_wakeup_send(const redrpc_wakeup *wakeup)
{
    int interrupted_errno = errno;
    eventfd_write(wakeup->fd, 1);
    errno = interrupted_errno;
}

void redrpc_wakeup_clear(const redrpc_wakeup *wakeup)
{
    eventfd_t count;
    eventfd_read(wakeup->fd, &count);
}
