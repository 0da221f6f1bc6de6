#include "client/core/channel.h"

#include "codec/platform/socket.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <string.h>
#include <unistd.h>

#define CLOSED_BY_PEER "it was closed by the other end"
#define CLOSED_UNANSWERED CLOSED_BY_PEER "; if that port has TLS, write tls:// before the address"

enum {
    READS_PER_TURN = 16,
    ENCRYPTED_AT_ONCE = 64 << 10
};

static void tune_tcp(int socket)
{
    setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    redrpc_stream_keep_alive(socket,
                             (redrpc_keepalive){.idle = 60 * SECOND, .patience = 30 * SECOND});
}

bool redrpc_channel_open(redrpc_channel *channel, redrpc_loop *loop, const struct addrinfo *target,
                         redrpc_tls *tls, const redrpc_session_events *events, redrpc_error *why)
{
    int family = target->ai_addr->sa_family;
    int socket = channel->watch.fd = redrpc_stream_open(family);
    if (socket >= 0 && family != AF_UNIX)
        tune_tcp(socket);
    if (socket >= 0 &&
        (connect(socket, target->ai_addr, target->ai_addrlen) == 0 || errno == EINPROGRESS) &&
        redrpc_poller_add(&loop->poller, &channel->watch, true)) {
        channel->loop = loop;
        channel->tls = tls;
        channel->wants_room = true;
        redrpc_session_init(&channel->session, &loop->hub, events);
        return true;
    }
    redrpc_error_set(why, REDRPC_LOST, "%s", strerror(errno));
    if (socket >= 0)
        redrpc_stream_close(socket);
    if (tls)
        tls->methods->free(tls);
    return false;
}

void redrpc_channel_close(redrpc_channel *channel, const char *reason)
{
    redrpc_session_end(&channel->session, reason);
    redrpc_hub_give_buffer(&channel->loop->hub, &channel->sending);
    redrpc_poller_remove(&channel->loop->poller, &channel->watch);
    redrpc_stream_close(channel->watch.fd);
    if (channel->tls)
        channel->tls->methods->free(channel->tls);
    redbin_buffer_free(&channel->records);
}

void redrpc_channel_fail(redrpc_channel *channel, redrpc_code code, const char *text)
{
    if (!channel->fault.code)
        redrpc_error_set(&channel->fault, code, "%s", text);
    redrpc_loop_attend_soon(channel->loop);
}

/* This, pass_on and write_all give 0 or errno, which is EAGAIN for a full socket. */
static int write_records(redrpc_channel *channel)
{
    redbin_buffer *records = &channel->records;
    while (channel->records_written < records->size) {
        ssize_t size =
            redrpc_stream_send(channel->watch.fd, records->data + channel->records_written,
                               records->size - channel->records_written);
        if (size < 0)
            return errno;
        channel->records_written += (size_t)size;
    }
    records->size = channel->records_written = 0;
    return 0;
}

static void take_records(redrpc_channel *channel, const uint8_t *bytes, size_t size)
{
    redrpc_tls *tls = channel->tls;
    bool was_established = tls->established;
    redbin_buffer plain = redrpc_hub_take_buffer(&channel->loop->hub);
    tls->methods->decrypt(tls, bytes, size, &plain, &channel->records);
    if (plain.size > 0)
        redrpc_session_receive(&channel->session, plain.data, plain.size);
    redrpc_hub_give_buffer(&channel->loop->hub, &plain);

    if (tls->fault) {
        /* The alert tells the daemon's log why. */
        write_records(channel);
        redrpc_channel_fail(channel, tls->fault, tls->reason);
    } else if (tls->ended) {
        redrpc_channel_fail(channel, REDRPC_LOST, CLOSED_BY_PEER);
    } else if (!was_established || channel->records.size > 0) {
        redrpc_loop_attend_soon(channel->loop);
    }
}

bool redrpc_channel_has_connected(redrpc_channel *channel)
{
    int failure = 0;
    socklen_t size = sizeof failure;
    if (getsockopt(channel->watch.fd, SOL_SOCKET, SO_ERROR, &failure, &size) != 0)
        failure = errno;
    if (failure)
        redrpc_channel_fail(channel, REDRPC_LOST, strerror(failure));
    else if (channel->tls)
        take_records(channel, NULL, 0);
    return !failure;
}

void redrpc_channel_read(redrpc_channel *channel, uint8_t buffer[READ_SIZE], bool to_the_end)
{
    redrpc_session *session = &channel->session;
    for (int reads = 0; (to_the_end || reads < READS_PER_TURN) && !redrpc_channel_is_over(channel);
         reads++) {
        size_t room = 0;
        uint8_t *space = channel->tls ? NULL : redrpc_session_input_space(session, &room);
        if (!space) {
            space = buffer;
            room = READ_SIZE;
        }
        ssize_t size = recv(channel->watch.fd, space, room, 0);
        if (size < 0 && errno == EAGAIN)
            return;
        if (size <= 0) {
            bool may_lack_tls = !channel->tls && channel->session.frames_received == 0;
            const char *closed = may_lack_tls ? CLOSED_UNANSWERED : CLOSED_BY_PEER;
            redrpc_channel_fail(channel, REDRPC_LOST, size == 0 ? closed : strerror(errno));
            return;
        }
        channel->last_heard = redrpc_loop_now(channel->loop);
        if (channel->tls)
            take_records(channel, space, (size_t)size);
        else
            redrpc_session_receive(session, space, (size_t)size);
        if ((size_t)size < room && !to_the_end)
            return;
    }
}

/* Writes or encrypts the start of the bytes, and says how many that was. */
static int pass_on(redrpc_channel *channel, const uint8_t *bytes, size_t *size)
{
    redrpc_tls *tls = channel->tls;
    if (tls) {
        *size = *size < ENCRYPTED_AT_ONCE ? *size : ENCRYPTED_AT_ONCE;
        tls->methods->encrypt(tls, bytes, *size, &channel->records);
        return tls->fault ? EPROTO : 0;
    }
    ssize_t sent = redrpc_stream_send(channel->watch.fd, bytes, *size);
    *size = (size_t)sent;
    return sent < 0 ? errno : 0;
}

static int write_all(redrpc_channel *channel)
{
    redrpc_session *session = &channel->session;
    redbin_buffer *sending = &channel->sending;
    bool is_open = !channel->tls || channel->tls->established;
    int failure;
    while (!(failure = write_records(channel)) && is_open && redrpc_session_queued(session) > 0) {
        if (session->unsent == 0) {
            *sending = redrpc_session_take_output(session);
            session->unsent = sending->size;
        }
        size_t size = session->unsent;
        if ((failure = pass_on(channel, sending->data + sending->size - size, &size)))
            break;
        channel->written += size;
        session->unsent -= size;
        if (session->unsent == 0)
            redrpc_hub_give_buffer(session->hub, sending);
    }
    return failure;
}

int redrpc_channel_write(redrpc_channel *channel)
{
    int failure = write_all(channel);
    bool wants_room = failure == EAGAIN;
    if (wants_room != channel->wants_room)
        redrpc_poller_change(&channel->loop->poller, &channel->watch, wants_room);
    channel->wants_room = wants_room;
    return wants_room ? 0 : failure;
}

void redrpc_channel_shut_down(redrpc_channel *channel)
{
    if (channel->shut_down)
        return;
    if (channel->tls) {
        channel->tls->methods->finish(channel->tls, &channel->records);
        redrpc_channel_write(channel);
    }
    channel->shut_down = !channel->wants_room;
    if (channel->shut_down)
        shutdown(channel->watch.fd, SHUT_WR);
}
