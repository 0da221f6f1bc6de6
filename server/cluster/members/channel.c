#include "server/cluster/members/channel.h"

#include <string.h>

enum {
    /* The most that is under way, so that NATS never has much to keep for a slow daemon. */
    WINDOW = 4 << 20,
    ACKNOWLEDGE_AFTER = 256 << 10,
    LARGE_BUFFER = 64 << 10
};

void redrpc_member_channel_init(redrpc_member_channel *channel, uint32_t epoch)
{
    *channel = (redrpc_member_channel){
        .our_epoch = epoch, .undelivered_from = UINT64_MAX, .owes_message = true};
}

void redrpc_member_channel_close(redrpc_member_channel *channel)
{
    redbin_buffer_free(&channel->out);
}

void redrpc_member_channel_write_header(const redrpc_member_channel_message *message,
                                        uint8_t header[CHANNEL_HEADER_SIZE])
{
    uint8_t *at = redrpc_bytes_put(header, message->from_epoch, 4);
    at = redrpc_bytes_put(at, message->to_epoch, 4);
    at = redrpc_bytes_put(at, message->offset, 8);
    at = redrpc_bytes_put(at, message->acknowledged, 8);
    *at = message->asks_again;
}

bool redrpc_member_channel_parse(redrpc_member_channel_message *message, const uint8_t *data,
                                 size_t size)
{
    redrpc_bytes *rest = &message->data;
    *rest = (redrpc_bytes){.data = data, .size = size};
    message->from_epoch = (uint32_t)redrpc_bytes_take(rest, 4);
    message->to_epoch = (uint32_t)redrpc_bytes_take(rest, 4);
    message->offset = redrpc_bytes_take(rest, 8);
    message->acknowledged = redrpc_bytes_take(rest, 8);
    message->asks_again = redrpc_bytes_take(rest, 1) & 1;
    return !rest->is_cut && message->from_epoch != 0 && (message->to_epoch != 0 || rest->size == 0);
}

static uint64_t least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

bool redrpc_member_channel_next(redrpc_member_channel *channel, size_t most,
                                redrpc_member_channel_message *message)
{
    uint64_t until = least(redrpc_member_channel_end(channel), channel->acknowledged + WINDOW);
    size_t size = channel->their_epoch ? (size_t)least(until - channel->sent, most) : 0;
    if (size == 0 && !channel->owes_message)
        return false;
    *message = (redrpc_member_channel_message){.from_epoch = channel->our_epoch,
                                               .to_epoch = channel->their_epoch,
                                               .offset = channel->sent,
                                               .acknowledged = channel->received,
                                               .asks_again = channel->asks_again,
                                               .data.size = size};
    if (size > 0)
        message->data.data = channel->out.data + (channel->sent - channel->out_start);
    channel->sent += size;
    channel->reported = channel->received;
    channel->owes_message = channel->asks_again = false;
    return true;
}

static void send_again(redrpc_member_channel *channel)
{
    if (channel->sent_once_from < channel->sent)
        channel->sent_once_from = channel->sent;
    channel->sent = channel->acknowledged;
    channel->undelivered_from = UINT64_MAX;
}

static void ask_again(redrpc_member_channel *channel)
{
    channel->asks_again = channel->has_asked = channel->owes_message = true;
}

/* Moves the rest down only once it is the smaller part, so that the cost stays linear. */
static void acknowledge(redrpc_member_channel *channel, uint64_t offset)
{
    if (offset <= channel->acknowledged || offset > redrpc_member_channel_end(channel))
        return;
    channel->acknowledged = offset;
    if (channel->sent < offset)
        channel->sent = offset;
    size_t rest = redrpc_member_channel_backlog(channel), done = channel->out.size - rest;
    if (done < rest)
        return;
    memmove(channel->out.data, channel->out.data + done, rest);
    channel->out.size = rest;
    channel->out_start = offset;
}

bool redrpc_member_channel_is_replaced(const redrpc_member_channel *channel,
                                       const redrpc_member_channel_message *message)
{
    return channel->their_epoch != 0 && message->from_epoch > channel->their_epoch;
}

bool redrpc_member_channel_receive(redrpc_member_channel *channel,
                                   redrpc_member_channel_message *message)
{
    if (message->to_epoch != 0 && message->to_epoch != channel->our_epoch)
        return false;
    if (channel->their_epoch == 0) {
        channel->their_epoch = message->from_epoch;
        channel->owes_message = true;
    }
    if (message->from_epoch != channel->their_epoch)
        return false;

    acknowledge(channel, message->acknowledged);
    if (message->asks_again)
        send_again(channel);
    redrpc_bytes *data = &message->data;
    if (message->offset > channel->received) {
        data->size = 0;
        if (!channel->has_asked)
            ask_again(channel);
        return true;
    }
    size_t known = (size_t)least(channel->received - message->offset, data->size);
    data->data += known;
    data->size -= known;
    channel->received += data->size;
    channel->has_asked = channel->has_asked && data->size == 0;
    if (known > 0 || channel->received - channel->reported >= ACKNOWLEDGE_AFTER)
        channel->owes_message = true;
    return true;
}

void redrpc_member_channel_recover(redrpc_member_channel *channel)
{
    send_again(channel);
    ask_again(channel);
}

void redrpc_member_channel_tick(redrpc_member_channel *channel)
{
    channel->has_asked = false;
    channel->owes_message = true;
    if (channel->out.capacity <= LARGE_BUFFER || channel->out.size > LARGE_BUFFER / 4)
        return;
    redbin_buffer smaller = {0};
    if (!redbin_buffer_append(&smaller, channel->out.data, channel->out.size))
        return;
    redbin_buffer_free(&channel->out);
    channel->out = smaller;
}

/* The other end takes nothing after a gap, so what follows is undelivered too. */
void redrpc_member_channel_undelivered(redrpc_member_channel *channel, uint64_t offset)
{
    if (offset >= channel->sent_once_from && offset >= channel->acknowledged)
        channel->undelivered_from = least(channel->undelivered_from, offset);
}

bool redrpc_member_channel_may_have_delivered(const redrpc_member_channel *channel, uint64_t offset)
{
    return offset <= channel->undelivered_from &&
           (offset <= channel->sent || offset <= channel->sent_once_from);
}
