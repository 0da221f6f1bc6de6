/* Frames in the three Preserves syntaxes, to a real daemon. */
#include "tests/support/corpus.h"
#include "tests/support/daemon.h"
#include "tests/support/suite.h"
#include "tests/support/wire.h"

static const redbin_format syntaxes[] = {REDBIN_FORMAT_PRESERVES, REDBIN_FORMAT_PRESERVES_DRAFT,
                                         REDBIN_FORMAT_PRESERVES_ZC};

/* [call 1 math/add [2 3]] and [reply 1 5], by hand from each syntax's document. */
static const char *const exchanges[][2] = {
    {"b5 b30463616c6c b00101 b3086d6174682f616464 b5b00102b0010384 84",
     "b5 b3057265706c79 b00101 b00105 84"},
    {"a8 85a663616c6c 82a301 89a46d6174682f616464 87a882a30282a303",
     "a8 86a67265706c79 82a301 82a305"},
    {"ff00000000000000 3b00000000000000 6800000000000000 0000000000000000"
     "0800000000000000 6d6174682f616464"
     "1000000000000000 2200000000000000 3200000000000000 0000000000000000"
     "2000000000000000 4863616c6c000000 1200000000000000 3900000000000000"
     "2b00000000000000 0000000000000000",
     "ff00000000000000 2b00000000000000 2800000000000000 0000000000000000"
     "1800000000000000 587265706c790000 1200000000000000 5200000000000000"},
};

static test_daemon server;
static wire *client;

static void set_up(void)
{
    server = daemon_start(NULL);
    client = wire_connect(server.address);
}

static void tear_down(void)
{
    wire_close(client);
    daemon_stop(&server);
}

static void send_hex(const char *hex)
{
    redbin_buffer payload = bytes_from_hex(hex);
    wire_send_payload(client, payload.data, payload.size);
    redbin_buffer_free(&payload);
}

static void assert_answered_in(const wire *peer, redbin_format format)
{
    ck_assert_int_eq(redbin_format_detect(peer->payload.data, peer->payload.size), format);
}

START_TEST(each_frame_is_answered_in_its_own_syntax)
{
    for (size_t i = 0; i < sizeof exchanges / sizeof *exchanges; i++) {
        send_hex(exchanges[i][0]);
        wire_expect(client, "[reply 1 5]");
        redbin_buffer expected = bytes_from_hex(exchanges[i][1]);
        ck_assert_uint_eq(client->payload.size, expected.size);
        ck_assert_mem_eq(client->payload.data, expected.data, expected.size);
        redbin_buffer_free(&expected);
    }
    wire_say(client, "[call 2 rpc/ping []]");
    wire_expect(client, "[reply 2 pong]");
    assert_answered_in(client, REDBIN_FORMAT_DEFAULT);
}

START_TEST(calls_are_translated_for_a_worker_and_back)
{
    wire *worker = wire_worker(server.address, "geo/move", "");
    client->format = syntaxes[_i];
    wire_say(client, "[call 7 geo/move [3x4 [#preserves-record by 1]] #[timeout: 0:01:00]]");
    int32_t id = message_id(wire_expect(worker, "[call * [3x4 [#preserves-record by 1]]*"));
    assert_answered_in(worker, REDBIN_FORMAT_DEFAULT);
    wire_say(worker, "[item %d 25-Dec-2026]", id);
    wire_say(worker, "[reply %d #[to: 4x5]]", id);
    wire_expect(client, "[item 7 25-Dec-2026]");
    wire_expect(client, "[reply 7 #[to: 4x5]]");
    assert_answered_in(client, syntaxes[_i]);
    wire_close(worker);
}

START_TEST(a_cycle_in_a_reply_fails_the_call_with_its_path)
{
    wire *worker = wire_worker(server.address, "make/loop", "");
    client->format = syntaxes[_i];
    wire_say(client, "[call 1 make/loop []]");
    int32_t id = message_id(wire_receive(worker));
    const redbin_value *loop = redbin_new_block(worker->graph);
    wire_send(worker, redbin_pack(worker->graph, "[w i v]", "reply", id,
                                  redbin_append(worker->graph, loop, loop)));
    wire_expect(client, "[fail 1 error *cycle*at root/3/1*");
    wire_close(worker);
}

START_TEST(bad_frames_and_code_cost_only_their_own_call)
{
    send_hex("b5 b30463616c6c b00109 b101ff b584 84");
    wire_expect(client, "[fail 9 bad-message *UTF-8 at byte 10*");
    assert_answered_in(client, REDBIN_FORMAT_PRESERVES);
    client->format = REDBIN_FORMAT_PRESERVES;
    wire_say(client, "[call 2 rpc/echo [[#preserves-record function! [] [quit]]]]");
    wire_expect(client, "[fail 2 denied *");
    wire_expect_quiet(client);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("preserves");
    TCase *tests = suite_case(suite, "preserves");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, each_frame_is_answered_in_its_own_syntax);
    tcase_add_loop_test(tests, calls_are_translated_for_a_worker_and_back, 0, 3);
    tcase_add_loop_test(tests, a_cycle_in_a_reply_fails_the_call_with_its_path, 0, 3);
    tcase_add_test(tests, bad_frames_and_code_cost_only_their_own_call);
    return suite;
}
