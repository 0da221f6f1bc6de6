/* Two ends of a channel, with a network between them that does its worst. */
#include "server/cluster/members/channel.h"
#include "tests/support/suite.h"

#include <string.h>

enum {
    MOST_IN_FLIGHT = 32,
    MOST_DATA = 50
};

typedef struct packet {
    uint8_t bytes[CHANNEL_HEADER_SIZE + MOST_DATA];
    size_t size;
} packet;

typedef struct end {
    redrpc_member_channel channel;
    packet coming[MOST_IN_FLIGHT];
    size_t count;
} end;

static end ends[2];
static uint64_t seed;

/* A byte depends on both epochs, so that one meant for another channel would show. */
static uint8_t byte_at(uint32_t from, uint64_t offset)
{
    return (uint8_t)((offset + 1000003 * (uint64_t)from) * 2654435761u >> 13);
}

static void write_some(end *self, size_t count)
{
    for (; count > 0; count--) {
        uint8_t byte = byte_at(self->channel.our_epoch, redrpc_member_channel_end(&self->channel));
        ck_assert(redbin_buffer_append(&self->channel.out, &byte, 1));
    }
}

static void forget(end *self)
{
    uint32_t epoch = self->channel.our_epoch + 1;
    redrpc_member_channel_close(&self->channel);
    redrpc_member_channel_init(&self->channel, epoch);
}

static void send_all(end *self, uint32_t losses_in_100)
{
    end *other = &ends[self == ends];
    redrpc_member_channel_message message;
    while (other->count < MOST_IN_FLIGHT &&
           redrpc_member_channel_next(&self->channel, MOST_DATA, &message)) {
        if (random_below(&seed, 100) < losses_in_100) {
            if (message.data.size > 0)
                redrpc_member_channel_undelivered(&self->channel, message.offset);
            continue;
        }
        packet *sent = &other->coming[other->count++];
        redrpc_member_channel_write_header(&message, sent->bytes);
        if (message.data.size > 0)
            memcpy(sent->bytes + CHANNEL_HEADER_SIZE, message.data.data, message.data.size);
        sent->size = CHANNEL_HEADER_SIZE + message.data.size;
    }
}

static void receive(end *self, size_t index, bool comes_again)
{
    packet got = self->coming[index];
    if (!comes_again)
        memmove(self->coming + index, self->coming + index + 1,
                (--self->count - index) * sizeof got);
    redrpc_member_channel_message message;
    redrpc_member_channel *channel = &self->channel, *sender = &ends[self == ends].channel;
    bool is_right = redrpc_member_channel_parse(&message, got.bytes, got.size);
    if (redrpc_member_channel_is_replaced(channel, &message))
        forget(self);
    uint64_t offset = channel->received;
    if (redrpc_member_channel_receive(channel, &message))
        for (size_t i = 0; i < message.data.size; i++)
            is_right &= message.data.data[i] == byte_at(channel->their_epoch, offset + i);
    if (channel->their_epoch == sender->our_epoch && sender->their_epoch == channel->our_epoch)
        is_right &= redrpc_member_channel_may_have_delivered(sender, channel->received);
    if (!is_right)
        ck_abort_msg("wrong bytes from offset %llu", (unsigned long long)offset);
}

static void take_a_bad_step(bool may_forget)
{
    end *self = &ends[random_below(&seed, 2)];
    uint32_t step = random_below(&seed, 100);
    if (step < 10)
        write_some(self, random_below(&seed, 3));
    else if (step < 35)
        send_all(self, 20);
    else if (step < 90 && self->count > 0)
        receive(self, step < 70 ? 0 : random_below(&seed, (uint32_t)self->count), step % 8 == 0);
    else if (step == 95)
        redrpc_member_channel_recover(&self->channel);
    else if (step == 96 && may_forget)
        forget(self);
    else if (step > 96)
        redrpc_member_channel_tick(&self->channel);
}

static void run_a_good_round(void)
{
    redrpc_member_channel_tick(&ends[0].channel);
    redrpc_member_channel_tick(&ends[1].channel);
    do
        for (size_t i = 0; i < 2; i++) {
            while (ends[i].count > 0)
                receive(&ends[i], 0, false);
            send_all(&ends[i], 0);
        }
    while (ends[0].count + ends[1].count > 0);
}

START_TEST(every_byte_comes_once_and_in_order)
{
    for (uint64_t round = 1; round <= 100; round++) {
        seed = round;
        memset(ends, 0, sizeof ends);
        forget(&ends[0]);
        forget(&ends[1]);
        for (int step = 0; step < 1000; step++)
            take_a_bad_step(_i);
        for (int i = 0; i < 3; i++)
            run_a_good_round();
        write_some(&ends[round % 2], 3 * MOST_DATA);
        run_a_good_round();
        run_a_good_round();

        for (size_t i = 0; i < 2; i++) {
            ck_assert_uint_eq(ends[i].channel.their_epoch, ends[!i].channel.our_epoch);
            ck_assert_uint_eq(ends[i].channel.received,
                              redrpc_member_channel_end(&ends[!i].channel));
            ck_assert_uint_eq(ends[i].channel.out.size, 0);
        }
        redrpc_member_channel_close(&ends[0].channel);
        redrpc_member_channel_close(&ends[1].channel);
    }
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("cluster channel");
    tcase_add_loop_test(suite_case(suite, "channel"), every_byte_comes_once_and_in_order, 0, 2);
    return suite;
}
