/* A socket and the session on it: moving the bytes between the two. */
#ifndef CLIENT_CORE_CHANNEL_H
#define CLIENT_CORE_CHANNEL_H

#include "client/core/loop.h"
#include "proto/session/session.h"

#include <netdb.h>

enum {
    READ_SIZE = 64 << 10
};

typedef struct redrpc_channel {
    redrpc_session session;
    redrpc_loop *loop;
    redrpc_watch watch;
    redbin_buffer sending; /* of which the last `session.unsent` bytes are still to be written */
    uint64_t written;
    bool wants_room, shut_down;
    redrpc_time last_heard;
    redrpc_error fault; /* if it has a code, the channel is over */
} redrpc_channel;

/* Starts to connect. The caller has set `watch.ready`. On failure there is nothing to close. */
bool redrpc_channel_open(redrpc_channel *channel, redrpc_loop *loop, const struct addrinfo *target,
                         const redrpc_session_events *events, redrpc_error *why);
/* Ends the session, for this reason. Not from one of its events. */
void redrpc_channel_close(redrpc_channel *channel, const char *reason);

/* When the socket is first ready: whether it has connected. If not, the channel has failed. */
bool redrpc_channel_has_connected(redrpc_channel *channel);
/* `to_the_end` is for a socket that has ended, whose last answers must still be delivered. */
void redrpc_channel_read(redrpc_channel *channel, uint8_t buffer[READ_SIZE], bool to_the_end);
/* Writes what the socket takes, and watches for room if more is left. Gives 0 or errno. */
int redrpc_channel_write(redrpc_channel *channel);
/* Says that nothing more will be written. Closing at once could lose what the daemon has not read.
 */
void redrpc_channel_shut_down(redrpc_channel *channel);

/* Has it end soon. The first fault counts. */
void redrpc_channel_fail(redrpc_channel *channel, redrpc_code code, const char *text);

static inline bool redrpc_channel_is_over(const redrpc_channel *channel)
{
    return channel->fault.code || channel->session.broken;
}

#endif
