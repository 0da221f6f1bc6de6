/* A socket and the session on it: moving the bytes between the two. */
#ifndef CLIENT_CORE_CHANNEL_H
#define CLIENT_CORE_CHANNEL_H

#include "client/core/loop.h"
#include "proto/session/session.h"
#include "proto/tls/tls.h"

#include <netdb.h>

enum {
    READ_SIZE = 64 << 10
};

typedef struct redrpc_channel {
    redrpc_session session;
    redrpc_loop *loop;
    redrpc_watch watch;
    redbin_buffer sending; /* of which the last `session.unsent` bytes are still to be written */
    uint64_t written;      /* of the session's bytes. With TLS, some may still be in `records` */
    redrpc_tls *tls;       /* or NULL */
    redbin_buffer records; /* its output, which is written up to `records_written` */
    size_t records_written;
    bool wants_room, shut_down;
    redrpc_time last_heard;
    redrpc_error fault; /* if it has a code, the channel is over */
} redrpc_channel;

/* Starts to connect, and takes `tls`. The caller has set `watch.ready`. On failure it is closed. */
bool redrpc_channel_open(redrpc_channel *channel, redrpc_loop *loop, const struct addrinfo *target,
                         redrpc_tls *tls, const redrpc_session_events *events, redrpc_error *why);
/* Ends the session, for this reason. Not from one of its events. */
void redrpc_channel_close(redrpc_channel *channel, const char *reason);

/* When the socket is first ready: whether it has connected. If not, the channel has failed. */
bool redrpc_channel_has_connected(redrpc_channel *channel);
/* `to_the_end` is for a socket that has ended, whose last answers must still be delivered. */
void redrpc_channel_read(redrpc_channel *channel, uint8_t buffer[READ_SIZE], bool to_the_end);
/* Writes what the socket takes, and watches for room if more is left. Gives 0 or errno. */
int redrpc_channel_write(redrpc_channel *channel);
/* Says that nothing more will be written; repeat it until `shut_down`. Closing at once could lose
 * what the daemon has not read.
 */
void redrpc_channel_shut_down(redrpc_channel *channel);

/* Has it end soon. The first fault counts. */
void redrpc_channel_fail(redrpc_channel *channel, redrpc_code code, const char *text);

static inline bool redrpc_channel_is_over(const redrpc_channel *channel)
{
    return channel->fault.code || channel->session.broken;
}

#endif
