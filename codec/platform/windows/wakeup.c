/* Only a socket can be polled. This one is connected to itself, so it hears nobody else. */
#include "codec/platform/wakeup.h"

#include "codec/platform/windows/sockets.h"

bool redrpc_wakeup_open(redrpc_wakeup *wakeup)
{
    struct sockaddr_in own = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    struct sockaddr *address = (struct sockaddr *)&own;
    int fd = wakeup->fd = socket(AF_INET, SOCK_DGRAM, 0);
    if (fd >= 0 && bind(fd, address, sizeof own) == 0 &&
        getsockname(fd, address, &(int){sizeof own}) == 0 &&
        connect(fd, address, sizeof own) == 0) {
        SetHandleInformation((HANDLE)(intptr_t)fd, HANDLE_FLAG_INHERIT, 0);
        ioctlsocket(fd, FIONBIO, &(u_long){1});
        return true;
    }
    redrpc_wakeup_close(wakeup);
    return false;
}

void redrpc_wakeup_close(redrpc_wakeup *wakeup)
{
    if (wakeup->fd >= 0)
        closesocket(wakeup->fd);
    wakeup->fd = -1;
}

void redrpc_wakeup_send(const redrpc_wakeup *wakeup)
{
    send(wakeup->fd, "", 1, 0);
}

void redrpc_wakeup_clear(const redrpc_wakeup *wakeup)
{
    char byte;
    while (recv(wakeup->fd, &byte, 1, 0) > 0)
        continue;
}
