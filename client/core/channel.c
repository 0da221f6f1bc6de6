#include "client/core/channel.h"

#include "codec/platform/socket.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <string.h>
#include <unistd.h>

enum {
    READS_PER_TURN = 16
};

static void tune_tcp(int socket)
{
    setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    redrpc_stream_keep_alive(socket,
                             (redrpc_keepalive){.idle = 60 * SECOND, .patience = 30 * SECOND});
}

bool redrpc_channel_open(redrpc_channel *channel, redrpc_loop *loop, const struct addrinfo *target,
                         const redrpc_session_events *events, redrpc_error *why)
{
    int family = target->ai_addr->sa_family;
    int socket = channel->watch.fd = redrpc_stream_open(family);
    if (socket >= 0 && family != AF_UNIX)
        tune_tcp(socket);
    if (socket >= 0 &&
        (connect(socket, target->ai_addr, target->ai_addrlen) == 0 || errno == EINPROGRESS) &&
        redrpc_poller_add(&loop->poller, &channel->watch, true)) {
        channel->loop = loop;
        channel->wants_room = true;
        redrpc_session_init(&channel->session, &loop->hub, events);
        return true;
    }
    redrpc_error_set(why, REDRPC_LOST, "%s", strerror(errno));
    if (socket >= 0)
        redrpc_stream_close(socket);
    return false;
}

void redrpc_channel_close(redrpc_channel *channel, const char *reason)
{
    redrpc_session_end(&channel->session, reason);
    redrpc_hub_give_buffer(&channel->loop->hub, &channel->sending);
    redrpc_poller_remove(&channel->loop->poller, &channel->watch);
    redrpc_stream_close(channel->watch.fd);
}

void redrpc_channel_fail(redrpc_channel *channel, redrpc_code code, const char *text)
{
    if (!channel->fault.code)
        redrpc_error_set(&channel->fault, code, "%s", text);
    redrpc_loop_attend_soon(channel->loop);
}

bool redrpc_channel_has_connected(redrpc_channel *channel)
{
    int failure = 0;
    socklen_t size = sizeof failure;
    if (getsockopt(channel->watch.fd, SOL_SOCKET, SO_ERROR, &failure, &size) != 0)
        failure = errno;
    if (failure)
        redrpc_channel_fail(channel, REDRPC_LOST, strerror(failure));
    return !failure;
}

void redrpc_channel_read(redrpc_channel *channel, uint8_t buffer[READ_SIZE], bool to_the_end)
{
    redrpc_session *session = &channel->session;
    for (int reads = 0; (to_the_end || reads < READS_PER_TURN) && !redrpc_channel_is_over(channel);
         reads++) {
        size_t room = 0;
        uint8_t *space = redrpc_session_input_space(session, &room);
        if (!space) {
            space = buffer;
            room = READ_SIZE;
        }
        ssize_t size = recv(channel->watch.fd, space, room, 0);
        if (size < 0 && errno == EAGAIN)
            return;
        if (size <= 0) {
            redrpc_channel_fail(channel, REDRPC_LOST,
                                size == 0 ? "it was closed by the other end" : strerror(errno));
            return;
        }
        channel->last_heard = redrpc_loop_now(channel->loop);
        redrpc_session_receive(session, space, (size_t)size);
        if ((size_t)size < room && !to_the_end)
            return;
    }
}

static int write_until_full(redrpc_channel *channel)
{
    redrpc_session *session = &channel->session;
    redbin_buffer *sending = &channel->sending;
    while (redrpc_session_queued(session) > 0) {
        if (session->unsent == 0) {
            *sending = redrpc_session_take_output(session);
            session->unsent = sending->size;
        }
        ssize_t size = redrpc_stream_send(
            channel->watch.fd, sending->data + sending->size - session->unsent, session->unsent);
        if (size < 0)
            return errno == EAGAIN ? 0 : errno;
        channel->written += (size_t)size;
        session->unsent -= (size_t)size;
        if (session->unsent == 0)
            redrpc_hub_give_buffer(session->hub, sending);
    }
    return 0;
}

int redrpc_channel_write(redrpc_channel *channel)
{
    int failure = write_until_full(channel);
    bool wants_room = redrpc_session_queued(&channel->session) > 0;
    if (wants_room != channel->wants_room)
        redrpc_poller_change(&channel->loop->poller, &channel->watch, wants_room);
    channel->wants_room = wants_room;
    return failure;
}

void redrpc_channel_shut_down(redrpc_channel *channel)
{
    if (!channel->shut_down)
        shutdown(channel->watch.fd, SHUT_WR);
    channel->shut_down = true;
}
