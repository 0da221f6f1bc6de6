/*
 * A stream of bytes each way between two daemons, whole and in order, over messages that may be
 * lost, repeated or overtaken. It has no I/O and no clock.
 *
 * Each end keeps what it has sent until the other has acknowledged it. An end that sees a gap asks
 * for everything again from there. Each end also has an epoch, which is higher for each channel
 * that a daemon opens; that is how the other learns that it has been forgotten.
 */
#ifndef SERVER_CLUSTER_MEMBERS_CHANNEL_H
#define SERVER_CLUSTER_MEMBERS_CHANNEL_H

#include "server/cluster/members/bytes.h"

#include <redbin/buffer.h>

enum {
    CHANNEL_HEADER_SIZE = 25
};

/* Offsets count a stream's bytes from its start. */
typedef struct redrpc_member_channel {
    uint32_t our_epoch,
        their_epoch; /* theirs is 0 until it is known, and no byte leaves till then */

    redbin_buffer out;  /* append to this to send */
    uint64_t out_start; /* the offset of its first byte */
    uint64_t acknowledged, sent;
    uint64_t sent_once_from;   /* no byte from here on was sent twice */
    uint64_t undelivered_from; /* the other end has acted on no byte from here on; or UINT64_MAX */

    uint64_t received, reported;
    bool owes_message, asks_again, has_asked;
} redrpc_member_channel;

typedef struct redrpc_member_channel_message {
    uint32_t from_epoch, to_epoch;
    uint64_t offset, acknowledged;
    bool asks_again;
    redrpc_bytes data; /* borrowed */
} redrpc_member_channel_message;

void redrpc_member_channel_init(redrpc_member_channel *channel, uint32_t epoch);
void redrpc_member_channel_close(redrpc_member_channel *channel);

void redrpc_member_channel_write_header(const redrpc_member_channel_message *message,
                                        uint8_t header[CHANNEL_HEADER_SIZE]);
/* False if the bytes are no message. */
bool redrpc_member_channel_parse(redrpc_member_channel_message *message, const uint8_t *data,
                                 size_t size);

/* The next message to send, with at most so much data, which lasts until `out` changes. */
bool redrpc_member_channel_next(redrpc_member_channel *channel, size_t most,
                                redrpc_member_channel_message *message);
/* Whether the message is from a newer channel, so that this one is over. */
bool redrpc_member_channel_is_replaced(const redrpc_member_channel *channel,
                                       const redrpc_member_channel_message *message);
/* Takes a message, and leaves in its data only what is new. False if it is for another channel. */
bool redrpc_member_channel_receive(redrpc_member_channel *channel,
                                   redrpc_member_channel_message *message);

/* Messages may have been lost either way: sends again, and asks the other end to. */
void redrpc_member_channel_recover(redrpc_member_channel *channel);
/* Lets it ask again about a gap, in case its request was lost. Call it now and then. */
void redrpc_member_channel_tick(redrpc_member_channel *channel);
/* Notes that a message with data from this offset reached nobody. */
void redrpc_member_channel_undelivered(redrpc_member_channel *channel, uint64_t offset);

/* The offset after the last byte that was written. */
static inline uint64_t redrpc_member_channel_end(const redrpc_member_channel *channel)
{
    return channel->out_start + channel->out.size;
}

/* Whether the other end may have had every byte before this offset. */
bool redrpc_member_channel_may_have_delivered(const redrpc_member_channel *channel,
                                              uint64_t offset);

/* How many bytes the other end has yet to acknowledge. */
static inline size_t redrpc_member_channel_backlog(const redrpc_member_channel *channel)
{
    return (size_t)(redrpc_member_channel_end(channel) - channel->acknowledged);
}

#endif
