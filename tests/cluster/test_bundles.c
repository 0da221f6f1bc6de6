/* Quick calls cross in bundles. The test plays the other daemon, through a real nats-server. */
#include "server/cluster/state.h"
#include "tests/cluster/nats.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <time.h>

enum {
    BURST = 256
};

static nats_server nats;
static test_daemon daemon_under_test;
static wire *caller, *other; /* the other daemon */
static uint32_t next_number;
static int32_t last_id; /* that the daemon has used for a call */

/* The test's own client may do anything; the daemon's user has these permissions. */
static void start_all(const char *permissions)
{
    char config[512];
    snprintf(config, sizeof config,
             "max_payload: 2048\nno_auth_user: test\nauthorization { users = [{user: test, "
             "password: x}, {user: daemon, password: x, permissions: {%s}}] }",
             permissions);
    nats = nats_start(config, NULL);
    daemon_under_test = nats_join(nats.url, COMMAND("--nats-timeout", "10min", "--nats-credentials",
                                                    scratch_file("login", "daemon:x")));
    caller = wire_connect(daemon_under_test.address);
    other = nats_client(&nats, "redrpc.node.1.>");
    setsockopt(other->socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
}

static void set_up(void)
{
    start_all("publish: \"redrpc.>\"");
}

static void tear_down(void)
{
    wire_close(caller);
    wire_close(other);
    daemon_stop(&daemon_under_test);
    nats_kill(&nats);
}

static void append_number(redbin_buffer *out, uint32_t number)
{
    uint8_t bytes[ID_SIZE];
    redrpc_frame_set_length(bytes, number);
    ck_assert(redbin_buffer_append(out, bytes, sizeof bytes));
}

/* Appends the answer to the call, whose one argument must be `expected`, unless that is 0. */
static void echo(redbin_buffer *out, const uint8_t *payload, size_t size, int32_t id, int expected)
{
    redbin_graph_reset(other->graph);
    const redbin_value *call = redbin_read(other->graph, payload, size, NULL, NULL);
    const redbin_value *argument = redbin_at(redbin_at(call, 3), 0);
    if (message_id(call) != id || (expected && redbin_get_integer(argument) != expected))
        ck_abort_msg("call %d was %s", expected, redbin_mold(other->graph, call));
    frame_append_value(out, REDBIN_FORMAT_DEFAULT,
                       redbin_pack(other->graph, "[w i v]", "reply", id, argument));
}

/* Answers the next message of calls, which must go on from `first` if that is not 0; returns how
 * many it held. */
static unsigned answer_next(int first)
{
    redrpc_destination from;
    const char *reply;
    do
        reply = nats_receive(other);
    while (other->payload.size == 0); /* the daemon tries its right to the subject */
    ck_assert(redrpc_subject_parse(reply, "redrpc", &from));
    redrpc_id_run ids = redrpc_id_run_unpack(from.number);
    last_id = ids.first + (int32_t)ids.count - 1;
    redbin_buffer out = {0};
    append_number(&out, next_number++);
    append_number(&out, ids.count);
    for (uint32_t i = 0; i < ids.count; i++)
        append_number(&out, ((uint32_t)ids.first + i) | TAKES_BUNDLES);

    const uint8_t *at = other->payload.data;
    for (int i = 0; i < (int)ids.count; i++) {
        size_t size = ids.count > 1 ? redrpc_frame_length(at) : other->payload.size;
        at += ids.count > 1 ? FRAME_HEADER_SIZE : 0;
        echo(&out, at, size, ids.first + i, first ? first + i : 0);
        at += size;
    }
    ck_assert_ptr_eq(at, other->payload.data + other->payload.size);
    redrpc_subject subject;
    redrpc_subject_node(&subject, "redrpc", (redrpc_destination){from.node, NODE_ANSWERS, 1});
    nats_publish(other, subject.text, "", out.data, out.size);
    redbin_buffer_free(&out);
    return ids.count;
}

static void call_at_once(int count)
{
    redbin_buffer frames = {0};
    for (int id = 1; id <= count; id++)
        frame_append_value(&frames, REDBIN_FORMAT_DEFAULT,
                           redbin_pack(caller->graph, "[w i s [i]]", "call", id, "Geo/Area", id));
    wire_send_bytes(caller, frames.data, frames.size);
    redbin_buffer_free(&frames);
}

static void expect_replies(int count)
{
    for (int id = 1; id <= count; id++) {
        const redbin_value *reply = wire_receive(caller);
        if (message_id(reply) != id || redbin_get_integer(redbin_at(reply, 2)) != id)
            ck_abort_msg("answer %d was %s", id, redbin_mold(caller->graph, reply));
    }
}

/* Each call must come once and in order. Returns the most that one message held. */
static unsigned run_burst(int count)
{
    unsigned most = 0;
    call_at_once(count);
    for (int done = 0; done < count;) {
        unsigned held = answer_next(done + 1);
        most = held > most ? held : most;
        done += (int)held;
    }
    expect_replies(count);
    return most;
}

static void serve_both_ways(void)
{
    nats_serve(other, "redrpc.call.geo/area", 2);
    nats_serve(other, "redrpc.call.geo/area+", 3);
}

static void run_until_bundled(void)
{
    while (run_burst(BURST) == 1)
        continue;
}

START_TEST(quick_calls_travel_together_in_order_and_within_max_payload)
{
    serve_both_ways();
    run_until_bundled();
    for (int round = 0; round < 20; round++)
        run_burst(BURST);
    ck_assert_uint_eq(run_burst(1), 1);
}
END_TEST

START_TEST(slow_calls_travel_alone)
{
    serve_both_ways();
    for (int round = 0; round < 5; round++) {
        call_at_once(8);
        for (int id = 1; id <= 8; id++) {
            sleep_ms(2);
            ck_assert_uint_eq(answer_next(id), 1);
        }
        expect_replies(8);
    }
}
END_TEST

/* For longer than the pause before a method's first bundle. */
static void assert_never_bundled(void)
{
    for (time_t end = time(NULL) + 2; time(NULL) < end;)
        ck_assert_uint_eq(run_burst(BURST), 1);
}

START_TEST(a_user_without_the_right_to_send_bundles_loses_no_call)
{
    start_all("publish: [\"redrpc.call.geo/area\", \"redrpc.node.>\"]");
    serve_both_ways();
    assert_never_bundled();
    tear_down();
}
END_TEST

START_TEST(the_calls_of_a_bundle_that_nobody_takes_go_again_alone)
{
    nats_serve(other, "redrpc.call.geo/area", 2);
    /* A call that goes again has a new id, and may fall behind others. */
    for (int32_t before = -BURST; last_id == before + BURST;) {
        before = last_id;
        call_at_once(BURST);
        for (int i = 0; i < BURST; i++)
            ck_assert_uint_eq(answer_next(0), 1);
        bool seen[BURST + 1] = {false};
        for (int i = 0; i < BURST; i++) {
            const redbin_value *reply = wire_receive(caller);
            int32_t id = message_id(reply);
            ck_assert(id == redbin_get_integer(redbin_at(reply, 2)) && id <= BURST && !seen[id]);
            seen[id] = true;
        }
    }
    wire_expect_quiet(caller);
    ck_assert(!wire_ready(other, 50));
}
END_TEST

static void publish_bundle(const char *ids, const redbin_buffer *frames, size_t cut)
{
    char reply[64];
    snprintf(reply, sizeof reply, "redrpc.node.1.unheard.%s", ids);
    nats_publish(other, "redrpc.call.geo/area+", reply, frames->data, frames->size - cut);
}

START_TEST(a_bundle_is_taken_whole_or_not_at_all)
{
    wire *worker = wire_worker(daemon_under_test.address, "geo/area", "#[slots: 8]");
    test_daemon second = nats_join(nats.url, NULL);
    nats_await_route(&second, worker, "geo/area");
    daemon_stop(&second);
    redbin_buffer frames = {0};
    frame_append_text(&frames, REDBIN_FORMAT_DEFAULT, "[call 7 geo/area [a]]");
    frame_append_text(&frames, REDBIN_FORMAT_DEFAULT, "[call 8 geo/area [b]]");

    /* The subject for bundles is subscribed to just after the other. */
    while (daemon_stat(&daemon_under_test, "refused-frames") == 0)
        publish_bundle("100000007", &frames, 1);
    publish_bundle("200000007", &frames, 0);
    publish_bundle("17fffffff", &frames, 0);
    publish_bundle("ffffffff00000007", &frames, 0);
    publish_bundle("100000007", &frames, 0);
    int first = message_id(wire_expect(worker, "[call * geo/area [a] *"));
    int next = message_id(wire_expect(worker, "[call * geo/area [b] *"));
    wire_expect_quiet(worker);

    nats_receive(other);
    const uint8_t *taken = other->payload.data + ID_SIZE;
    ck_assert_uint_eq(redrpc_frame_length(taken), 2);
    ck_assert_uint_eq(redrpc_frame_length(taken + 4), 7 | TAKES_BUNDLES);
    ck_assert_uint_eq(redrpc_frame_length(taken + 8), 8 | TAKES_BUNDLES);
    wire_say(worker, "[reply %d 0]", first);
    wire_say(worker, "[reply %d 0]", next);
    redbin_buffer_free(&frames);
    wire_close(worker);
}
END_TEST

START_TEST(a_rate_is_counted_and_lapses)
{
    const uint64_t method = 5, rival = method + RATED_METHODS;
    redrpc_answer_rates rates = {0};
    redrpc_time now = SECOND;
    for (int i = 0; i <= 500; i++, now += 20)
        redrpc_answer_rate_count(&rates, method, now);
    ck_assert_uint_eq(redrpc_answer_rate_of(&rates, method, now), 50);
    ck_assert_uint_eq(redrpc_answer_rate_of(&rates, rival, now), 0);
    ck_assert_uint_eq(redrpc_answer_rate_of(&rates, method, now + SECOND), 0);

    redrpc_answer_rate_pause(&rates, method, now);
    for (redrpc_time end = now + SECOND / 4; now < end; now += 20)
        redrpc_answer_rate_count(&rates, method, now);
    ck_assert_uint_eq(redrpc_answer_rate_of(&rates, method, now), 0);
    for (int i = 0; i <= 500; i++, now += 20)
        redrpc_answer_rate_count(&rates, method, now);
    ck_assert_uint_eq(redrpc_answer_rate_of(&rates, method, now), 50);
}
END_TEST

Suite *test_suite(void)
{
    nats_require();
    Suite *suite = suite_create("cluster bundles");
    TCase *tests = suite_case(suite, "through NATS");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, quick_calls_travel_together_in_order_and_within_max_payload);
    tcase_add_test(tests, slow_calls_travel_alone);
    tcase_add_test(tests, the_calls_of_a_bundle_that_nobody_takes_go_again_alone);
    tcase_add_test(tests, a_bundle_is_taken_whole_or_not_at_all);
    TCase *apart = suite_case(suite, "apart");
    tcase_add_test(apart, a_user_without_the_right_to_send_bundles_loses_no_call);
    tcase_add_test(apart, a_rate_is_counted_and_lapses);
    return suite;
}
