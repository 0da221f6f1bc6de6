/* Messages that other threads read and write: each peer's order is kept, and nothing is lost. */
#include "tests/server/keyed.h"
#include "tests/support/daemon.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <signal.h>
#include <stdio.h>
#include <sys/socket.h>

enum {
    MANY = 100000
};

static test_daemon server;
static redbin_graph *graph;

static void set_up(void)
{
    graph = redbin_graph_new();
}

static void tear_down(void)
{
    redbin_graph_free(graph);
}

static const redbin_value *integers(int32_t count)
{
    const redbin_value *block = redbin_new_block(graph);
    for (int32_t i = 0; i < count; i++)
        redbin_append(graph, block, redbin_new_integer(graph, i));
    return block;
}

static const redbin_value *echo_of(int32_t id, const redbin_value *args)
{
    return redbin_pack(graph, "[w i s v]", "call", id, "rpc/echo", args);
}

START_TEST(light_and_heavy_calls_keep_their_order_in_each_form)
{
    static const redbin_format formats[] = {REDBIN_FORMAT_DEFAULT, REDBIN_FORMAT_COMPACT,
                                            REDBIN_FORMAT_PRESERVES};
    server = daemon_start(NULL);
    wire *peer = wire_connect(server.address);
    const redbin_value *args[] = {integers(1), integers(MANY)};
    redbin_buffer frames = {0};
    for (int32_t id = 1; id <= 6; id++)
        frame_append_value(&frames, formats[_i], echo_of(id, args[id % 3 != 0]));
    wire_send_bytes(peer, frames.data, frames.size);
    shutdown(peer->socket, SHUT_WR);
    for (int32_t id = 1; id <= 6; id++) {
        const redbin_value *reply = wire_receive(peer);
        ck_assert_int_eq(message_id(reply), id);
        ck_assert(redbin_equal(redbin_at(reply, 2), args[id % 3 != 0]));
    }
    wire_expect_end(peer);
    redbin_buffer_free(&frames);
    wire_close(peer);
    daemon_stop(&server);
}
END_TEST

START_TEST(tags_count_on_across_heavy_frames)
{
    server = daemon_start(
        COMMAND("--keys", scratch_file("keys", "[key a]\ncall = *\nsecret = " SECRET("a1"))));
    keyed peer = keyed_greet(server.address, _i ? CHACHA : HMAC, "a", SECRET("a1"));
    const redbin_value *args = integers(MANY / 4);
    redbin_buffer payload = {0};
    ck_assert(redbin_write(echo_of(1, args), NULL, &payload, NULL));
    for (int round = 0; round < 3; round++) {
        redbin_buffer frame = keyed_seal_payload(&peer, payload.data, payload.size);
        frame.data[frame.size / 2] ^= round == 2;
        wire_send_bytes(peer.wire, frame.data, frame.size);
        redbin_buffer_free(&frame);
        if (round == 2)
            break;
        keyed_say(&peer, "[call 2 rpc/ping []]");
        frame = keyed_take_frame(&peer);
        ck_assert(redbin_equal(redbin_at(keyed_open(&peer, &frame), 2), args));
        keyed_expect(&peer, "[reply 2 pong]");
        redbin_buffer_free(&frame);
    }
    keyed_expect(&peer, "[fail 0 denied \"a frame has a bad tag\"]");
    redbin_buffer_free(&payload);
    keyed_close(&peer);
    daemon_stop(&server);
}
END_TEST

/* Preserves cannot hold a cycle, and the writer meets this one late. */
static const redbin_value *unwritable(void)
{
    const redbin_value *cycle = redbin_new_block(graph);
    return redbin_append(graph, integers(MANY), redbin_append(graph, cycle, cycle));
}

START_TEST(what_cannot_be_written_fails_its_call_and_no_other)
{
    server = daemon_start(NULL);
    wire *worker = wire_worker(server.address, "m", "#[slots: 9]");
    wire *caller = wire_connect(server.address);
    caller->format = REDBIN_FORMAT_PRESERVES;
    wire_say(caller, "[call 1 m []]");
    int32_t stream = message_id(wire_receive(worker));
    wire_say(caller, "[call 2 m []]");
    int32_t plain = message_id(wire_receive(worker));

    wire_say(worker, "[item %d 1]", stream);
    wire_send(worker, redbin_pack(graph, "[w i v]", "item", stream, unwritable()));
    wire_say(worker, "[item %d 3]", stream);
    wire_say(worker, "[reply %d 4]", stream);
    wire_expect(caller, "[item 1 1]");
    wire_expect(caller, "[fail 1 error *cannot be sent*");
    wire_send(worker, redbin_pack(graph, "[w i v]", "reply", plain, unwritable()));
    wire_expect(caller, "[fail 2 error *cannot be sent*");
    wire_expect_quiet(caller);

    wire_say(caller, "[cast 0 rpc/register [other]]");
    wire_expect_quiet(caller);
    wire *third = wire_connect(server.address);
    wire_send(third, redbin_pack(graph, "[w i s v]", "call", 1, "other", unwritable()));
    wire_expect(third, "[fail 1 bad-message *cannot be passed on*");
    wire_close(third), wire_close(caller), wire_close(worker);
    daemon_stop(&server);
}
END_TEST

START_TEST(a_ping_overtakes_a_heavy_call)
{
    server = daemon_start(NULL);
    wire *greedy = wire_connect(server.address), *polite = wire_connect(server.address);
    greedy->format = REDBIN_FORMAT_PRESERVES;
    wire_send(greedy, echo_of(1, integers(10 * MANY)));
    /* A loop that did the work itself could answer only while the bytes were still coming. */
    int pings = 0;
    for (; !wire_ready(greedy, 0); pings++)
        wire_expect_quiet(polite);
    ck_assert_int_ge(pings, 20);
    ck_assert_uint_eq(redbin_length(redbin_at(wire_receive(greedy), 2)), 10 * MANY);
    wire_close(greedy), wire_close(polite);
    daemon_stop(&server);
}
END_TEST

START_TEST(peers_may_leave_and_the_daemon_stop_at_any_stage)
{
    server = daemon_start(NULL);
    redbin_buffer frame = {0};
    frame_append_value(&frame, REDBIN_FORMAT_COMPACT, echo_of(1, integers(3 * MANY)));
    for (unsigned pause = 0; pause < 12; pause++) {
        wire *peer = wire_connect(server.address);
        wire_send_bytes(peer, frame.data, frame.size);
        sleep_ms(pause * pause);
        setsockopt(peer->socket, SOL_SOCKET, SO_LINGER, &(struct linger){1, 0},
                   sizeof(struct linger));
        wire_close(peer);
    }
    wire *last = wire_connect(server.address);
    wire_send_bytes(last, frame.data, frame.size);
    kill(server.process.pid, SIGINT);
    daemon_stop(&server);
    wire_close(last);
    redbin_buffer_free(&frame);
}
END_TEST

/* Bytes that differ with the id, and a second series that is too late for the gap. */
static const redbin_value *bulk(int32_t id)
{
    static uint8_t bytes[3 << 19];
    uint64_t seed = (uint64_t)id;
    size_t size = sizeof bytes / (1 + random_below(&seed, 20)) - (size_t)id;
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)random_below(&seed, 256);
    return redbin_pack(graph, "[y w y]", bytes, size, "then", bytes + 1, (size_t)70000);
}

static const redbin_value *receive_bulk(wire *peer, size_t place, int32_t id)
{
    const redbin_value *message = wire_receive(peer);
    ck_assert(redbin_equal(redbin_at(message, place), bulk(id)));
    return message;
}

/* A Unix socket takes little at once, so there each write ends within the series. */
START_TEST(large_series_that_are_sent_in_place_arrive_whole)
{
    enum {
        CALLS = 6
    };
    char address[200] = "127.0.0.1:0";
    if (_i)
        snprintf(address, sizeof address, "unix:%s", scratch_path("bulk.sock"));
    server = daemon_start(COMMAND("--listen", address));
    wire *worker = wire_worker(server.address, "work", "#[slots: 8]");
    wire *caller = wire_connect(server.address);
    for (int32_t id = 1; id <= CALLS; id++)
        wire_send(caller, redbin_pack(graph, "[w i s v]", "call", id, "work", bulk(id)));
    for (int32_t id = 1; id <= CALLS; id++) {
        const redbin_value *call = receive_bulk(worker, 3, id);
        wire_send(worker, redbin_pack(graph, "[w i v]", "reply", message_id(call), bulk(id + 100)));
    }
    for (int32_t id = 1; id <= CALLS; id++)
        receive_bulk(caller, 2, id + 100);

    wire_send(caller, echo_of(1, bulk(7)));
    receive_bulk(caller, 2, 7);
    wire_send(caller, echo_of(2, bulk(8)));
    wire_close(caller);
    wire_close(worker);
    daemon_stop(&server);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("heavy messages");
    TCase *tests = suite_case(suite, "heavy");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, light_and_heavy_calls_keep_their_order_in_each_form, 0, 3);
    tcase_add_loop_test(tests, tags_count_on_across_heavy_frames, 0, 2);
    tcase_add_test(tests, what_cannot_be_written_fails_its_call_and_no_other);
    tcase_add_test(tests, a_ping_overtakes_a_heavy_call);
    tcase_add_test(tests, peers_may_leave_and_the_daemon_stop_at_any_stage);
    tcase_add_loop_test(tests, large_series_that_are_sent_in_place_arrive_whole, 0, 2);
    return suite;
}
