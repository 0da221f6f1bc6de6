#include "codec/platform/wakeup.h"

#include "codec/platform/file.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

bool redrpc_wakeup_open(redrpc_wakeup *wakeup)
{
    int ends[2];
    *wakeup = (redrpc_wakeup){-1, -1};
    if (!redrpc_pipe_open(ends))
        return false;
    fcntl(ends[0], F_SETFL, O_NONBLOCK);
    fcntl(ends[1], F_SETFL, O_NONBLOCK);
    *wakeup = (redrpc_wakeup){ends[0], ends[1]};
    return true;
}

void redrpc_wakeup_close(redrpc_wakeup *wakeup)
{
    if (wakeup->fd >= 0) {
        close(wakeup->fd);
        close(wakeup->sending_fd);
    }
    wakeup->fd = -1;
}

void redrpc_wakeup_send(const redrpc_wakeup *wakeup)
{
    int interrupted_errno = errno;
    ssize_t ignored = write(wakeup->sending_fd, "", 1);
    (void)ignored; /* a full pipe is readable already */
    errno = interrupted_errno;
}

void redrpc_wakeup_clear(const redrpc_wakeup *wakeup)
{
    char bytes[512];
    while (read(wakeup->fd, bytes, sizeof bytes) == sizeof bytes)
        continue;
}
