#include "codec/platform/socket.h"

#include <limits.h>
#include <netinet/in.h>
#include <netinet/tcp.h>

enum {
    PROBES = 3,
    MOST_SECONDS = 32767 /* that the kernel takes */
};

#ifndef TCP_KEEPIDLE /* macOS */
#define TCP_KEEPIDLE TCP_KEEPALIVE
#endif

static void set_tcp(int socket, int name, redrpc_time wanted, int most)
{
    int value = wanted < 1 ? 1 : wanted > (redrpc_time)most ? most : (int)wanted;
    setsockopt(socket, IPPROTO_TCP, name, &value, sizeof value);
}

void redrpc_stream_keep_alive(int socket, redrpc_keepalive keepalive)
{
    setsockopt(socket, SOL_SOCKET, SO_KEEPALIVE, &(int){1}, sizeof(int));
    set_tcp(socket, TCP_KEEPIDLE, keepalive.idle / SECOND, MOST_SECONDS);
    set_tcp(socket, TCP_KEEPINTVL, keepalive.patience / PROBES / SECOND, MOST_SECONDS);
    set_tcp(socket, TCP_KEEPCNT, PROBES, PROBES);
#ifdef TCP_USER_TIMEOUT
    if (keepalive.covers_writes)
        set_tcp(socket, TCP_USER_TIMEOUT, (keepalive.idle + keepalive.patience) / MILLISECOND,
                INT_MAX);
#endif
}
