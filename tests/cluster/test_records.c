/* A member that sends nonsense costs only its own channel. The test plays it, through real NATS. */
#include "server/cluster/members/member.h"
#include "tests/cluster/nats.h"
#include "tests/support/suite.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct player {
    wire *client;
    char subject[128]; /* the daemon's, for our channel */
    uint32_t epoch, daemon_epoch;
    uint64_t offset;
} player;

static void send_data(player *self, const void *data, size_t size)
{
    uint8_t header[CHANNEL_HEADER_SIZE];
    redrpc_member_channel_write_header(
        &(redrpc_member_channel_message){
            .from_epoch = self->epoch, .to_epoch = self->daemon_epoch, .offset = self->offset},
        header);
    redbin_buffer message = {0};
    ck_assert(redbin_buffer_append(&message, header, sizeof header) &&
              redbin_buffer_append(&message, data, size));
    nats_publish(self->client, self->subject, "", message.data, message.size);
    redbin_buffer_free(&message);
    self->offset += size;
}

static void open_channel(player *self)
{
    self->epoch++;
    self->daemon_epoch = 0;
    self->offset = 0;
    send_data(self, NULL, 0);
    redrpc_member_channel_message answer;
    do
        nats_receive(self->client);
    while (!redrpc_member_channel_parse(&answer, self->client->payload.data,
                                        self->client->payload.size) ||
           answer.to_epoch != self->epoch);
    self->daemon_epoch = answer.from_epoch;
}

/* Each is valid, until it is damaged. */
static const struct sample {
    redrpc_record_kind kind;
    const char *head;
    size_t head_size;
    const char *message; /* after the head; as a frame, if there is no head */
} samples[] = {
#define HEAD(text) text, sizeof(text) - 1
    {RECORD_PING, HEAD("12345678"), NULL},
    {RECORD_PONG, HEAD("\0\0\0\0\0\0\0\1"), NULL},
    {RECORD_OFFER, HEAD("\0\0\0\2far"), NULL},
    {RECORD_OFFER, HEAD("\0\0\0\0far"), NULL},
    {RECORD_OFFER, HEAD("\0\0\0\1near"), NULL},
    {RECORD_ANSWERS, HEAD(""), "[reply 1 0]"},
    {RECORD_ANSWERS, HEAD(""), "[item 2 0]"},
    {RECORD_ANSWERS, HEAD(""), "[call 1 near []]"},
    {RECORD_RETURN, HEAD("\0\0\0\1"), NULL},
    {RECORD_ROOM, HEAD("far"), NULL},
    {RECORD_METHOD, HEAD("near"), NULL},
    {RECORD_METHOD, HEAD("near"), NULL},
    {RECORD_CALL, HEAD("\0\0\0\1caller..\1"), "[call 1 near []]"},
    {RECORD_CALL, HEAD("\0\0\0\2caller..\0"), "[call 2 near []]"},
    {RECORD_CALL, HEAD("\0\0\0\3caller..\1"), "[call 3 far []]"},
    {RECORD_CALL, HEAD("\0\0\0\4caller..\1"), "[call 4 rpc/subscribe [news]]"},
    {RECORD_CONTROL, HEAD(""), "[cancel 1]"},
    {RECORD_CONTROL, HEAD(""), "[cast 0 near []]"},
    {RECORD_CONTROL, HEAD(""), "[bye 0 {}]"},
    {RECORD_RECALL, HEAD(""), NULL},
    {RECORD_SUBSCRIBE, HEAD("ne*"), NULL},
    {RECORD_UNSUBSCRIBE, HEAD("ne*"), NULL},
    {RECORD_SYNC, HEAD("\0\0\0\0\0\0\0\1"), NULL},
    {RECORD_SYNCED, HEAD("\0\0\0\0\0\0\1\0"), NULL},
    {RECORD_BROADCAST, HEAD("\4news\3key"), "[[1 2]]"},
    {RECORD_MISSED, HEAD("\0\0\0\0\0\0\0\2ne*"), NULL},
    {RECORD_QUESTION, HEAD("\0\0\0\0\0\0\0\1"), "[[calls 5]]"},
    {RECORD_RESPONSE, HEAD("\0\0\0\0\0\0\0\1"), "[#[total: 1 rows: [1]]]"},
    {200, HEAD("from a later version"), NULL},
};

static void append_record(redbin_buffer *out, uint64_t *seed)
{
    const struct sample *sample = &samples[random_below(seed, sizeof samples / sizeof *samples)];
    redbin_buffer body = {0}, frame = {0};
    if (sample->message)
        frame_append_text(&frame, REDBIN_FORMAT_DEFAULT, sample->message);
    size_t skipped = sample->message && sample->head_size > 0 ? FRAME_HEADER_SIZE : 0;
    ck_assert(redbin_buffer_append(&body, sample->head, sample->head_size) &&
              (!sample->message ||
               redbin_buffer_append(&body, frame.data + skipped, frame.size - skipped)));
    uint32_t damage = body.size > 0 ? random_below(seed, 24) : 2;
    if (damage == 0)
        body.size = random_below(seed, (uint32_t)body.size);
    else if (damage == 1)
        body.data[random_below(seed, (uint32_t)body.size)] = (uint8_t)random_below(seed, 256);

    uint8_t header[RECORD_HEADER_SIZE] = {(uint8_t)sample->kind};
    redrpc_bytes_put(header + 1, body.size, 4);
    ck_assert(redbin_buffer_append(out, header, sizeof header) &&
              redbin_buffer_append(out, body.data, body.size));
    redbin_buffer_free(&body);
    redbin_buffer_free(&frame);
}

static void send_records(player *self, uint64_t *seed)
{
    redbin_buffer records = {0};
    for (int i = 0; i < 8; i++)
        append_record(&records, seed);
    size_t split = random_below(seed, (uint32_t)records.size);
    send_data(self, records.data, split);
    send_data(self, records.data + split, records.size - split);
    redbin_buffer_free(&records);
}

START_TEST(any_records_leave_the_daemon_whole_and_end_each_call_once)
{
    nats_server nats = nats_start("", NULL);
    player self = {.client = nats_client(&nats, "redrpc.node.1.>")};
    setsockopt(self.client->socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    test_daemon daemon = nats_join(nats.url, COMMAND("--log-calls", "--cancel-grace", "1ms"));
    wire *caller = wire_connect(daemon.address), *subscriber = wire_connect(daemon.address);
    wire *worker = wire_worker(daemon.address, "near", "");
    wire_say(subscriber, "[call 1 rpc/subscribe [{ne*}]]");
    char *number = process_await(&daemon.process, "as daemon ");
    snprintf(self.subject, sizeof self.subject, "redrpc.node.%s.channel.1", number);
    free(number);

    uint64_t seed = 1;
    int calls = 0;
    for (int round = 0; round < 200; round++) {
        open_channel(&self);
        for (int step = 0; step < 4; step++) {
            send_records(&self, &seed);
            wire_say(caller, "[call %d %s [] #[timeout: 0.05]]", ++calls,
                     step % 2 ? "far" : "near");
            wire_say(caller, "[cast 0 rpc/broadcast [news 1]]");
            sleep_ms(step == 1); /* so that some calls are with the member when it goes on */
        }
    }
    bool *has_ended = calloc((size_t)calls + 1, sizeof *has_ended);
    for (int ended = 0; ended < calls;) {
        const redbin_value *answer = wire_receive(caller);
        int id = message_id(answer);
        if (id < 1 || id > calls || has_ended[id])
            ck_abort_msg("an answer for %d", id);
        has_ended[id] = strcmp(redbin_get_name(redbin_at(answer, 0), NULL), "item") != 0;
        ended += has_ended[id];
    }
    wire_expect_quiet(caller);
    free(has_ended);
    wire_close(caller), wire_close(subscriber), wire_close(worker), wire_close(self.client);
    daemon_stop(&daemon);
    nats_kill(&nats);
}

Suite *test_suite(void)
{
    nats_require();
    Suite *suite = suite_create("cluster records");
    tcase_add_test(suite_case(suite, "records"),
                   any_records_leave_the_daemon_whole_and_end_each_call_once);
    return suite;
}
