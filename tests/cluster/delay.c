#include "tests/cluster/delay.h"

#include "codec/platform/clock.h"
#include "tests/support/wire.h"

#include <arpa/inet.h>
#include <check.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    MOST_CHUNKS = 256
};

typedef struct direction {
    int from, to;
    redrpc_time lag;
    struct chunk {
        redrpc_time due;
        ssize_t size;
        char bytes[8192];
    } chunks[MOST_CHUNKS];
} direction;

static void *carry(void *context)
{
    direction *way = context;
    for (size_t sent = 0, got = 0;;) {
        const struct chunk *first = sent < got ? &way->chunks[sent % MOST_CHUNKS] : NULL;
        redrpc_time now = redrpc_clock_now();
        if (first && first->due <= now) {
            if (first->size <= 0 ||
                send(way->to, first->bytes, (size_t)first->size, MSG_NOSIGNAL) < 0)
                break;
            sent++;
            continue;
        }
        struct pollfd input = {got - sent < MOST_CHUNKS ? way->from : -1, POLLIN, 0};
        if (poll(&input, 1, first ? (int)((first->due - now) / MILLISECOND) + 1 : -1) <= 0)
            continue;
        struct chunk *next = &way->chunks[got++ % MOST_CHUNKS];
        next->size = recv(way->from, next->bytes, sizeof next->bytes, 0);
        next->due = redrpc_clock_now() + way->lag;
    }
    shutdown(way->to, SHUT_RDWR);
    free(way);
    return NULL;
}

static void start_direction(int from, int to, int milliseconds)
{
    direction *way = malloc(sizeof *way);
    way->from = from;
    way->to = to;
    way->lag = (redrpc_time)milliseconds * MILLISECOND;
    setsockopt(to, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    pthread_t thread;
    pthread_create(&thread, NULL, carry, way);
}

delay delay_start(const char *target, int milliseconds)
{
    struct sockaddr_in place = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof place;
    int listener = socket(AF_INET, SOCK_STREAM, 0);
    ck_assert(bind(listener, (struct sockaddr *)&place, size) == 0 && listen(listener, 8) == 0 &&
              getsockname(listener, (struct sockaddr *)&place, &size) == 0);
    delay network = {.pid = fork()};
    snprintf(network.address, sizeof network.address, "127.0.0.1:%d", ntohs(place.sin_port));
    if (network.pid == 0)
        prctl(PR_SET_PDEATHSIG, SIGKILL);
    while (network.pid == 0) {
        int near = accept(listener, NULL, NULL), far = socket_connect(target);
        start_direction(near, far, milliseconds);
        start_direction(far, near, milliseconds);
    }
    close(listener);
    return network;
}

void delay_stop(delay *network)
{
    kill(network->pid, SIGKILL);
    waitpid(network->pid, NULL, 0);
}
