/* A caller on one daemon and a worker on another, with a real nats-server between them. */
#include "tests/cluster/nats.h"
#include "tests/server/keyed.h"
#include "tests/support/corpus.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static nats_server nats;
static test_daemon near, far;
static wire *caller, *worker;

static void set_up(void)
{
    nats = nats_start("max_payload: 65536", NULL);
    near = nats_join(nats.url, COMMAND("--log-calls"));
    far = nats_join(nats.url, NULL);
    AWAIT_MEMBERS(&near, &far);
    caller = wire_connect(near.address);
    worker = wire_worker(far.address, "geo/area", "#[doc: \"Far\" spec: [size]]");
    nats_await_route(&near, worker, "geo/area");
}

static void tear_down(void)
{
    wire_close(caller);
    wire_close(worker);
    daemon_await_stat(&near, "remote", 0);
    daemon_await_stat(&far, "in-flight", 0);
    kill(far.process.pid, SIGTERM);
    daemon_stop(&near);
    outcome end = process_finish(&far.process, 0);
    ck_assert_msg(end.status == 0, "%.1900s", end.err);
    outcome_free(&end);
    nats_kill(&nats);
}

static int pass_call(int id, const char *options)
{
    wire_say(caller, "[call %d geo/area [%d] %s]", id, id, options);
    return message_id(wire_expect(worker, "[call * geo/area [%d] *", id));
}

static void results_and_failures_cross(void)
{
    caller->format = REDBIN_FORMAT_COMPACT;
    wire_say(caller, "[call 1 GEO/Area [3x4] #[timeout: 0:01:00]]");
    const redbin_value *call = wire_expect(worker, "[call * GEO/Area [3x4] *");
    double left = redbin_get_float(redbin_get(redbin_at(call, 4), "timeout"));
    ck_assert_msg(left > 0 && left <= 60, "%g s were left", left);
    wire_say(worker, "[reply %d 12]", message_id(call));
    wire_expect(caller, "[reply 1 12]");
    ck_assert_int_eq(redbin_format_detect(caller->payload.data, 8), REDBIN_FORMAT_COMPACT);

    wire_say(caller, "[call 1 geo/area [1] #[trace: {00-%032d-%016d-01}]]", 7, 8);
    call = wire_expect(worker, "[call * trace: *00-%032d-*", 7);
    wire_say(worker, "[reply %d 0]", message_id(call));
    wire_expect(caller, "[reply 1 0]");

    /* A worker's own no-method, as from a call that it made, is no reason to run it again. */
    wire_say(worker, "[fail %d no-method \"mine\" 5]", pass_call(2, ""));
    wire_expect(caller, "[fail 2 no-method \"mine\" 5]");
    wire_say(worker, "[fail %d closing \"mine\"]", pass_call(2, ""));
    wire_expect(caller, "[fail 2 closing \"mine\"]");
    wire_expect_quiet(worker);
    wire_say(caller, "[call 3 geo/area []]");
    wire_expect(caller, "[fail 3 bad-args *size*");
    wire_say(caller, "[call 4 no/such []]");
    wire_expect(caller, "[fail 4 no-method *no/such*");
}

static void streams_casts_and_cancellations_cross(void)
{
    int id = pass_call(1, "#[window: 1]");
    wire_say(worker, "[item %d a]", id);
    wire_expect(caller, "[item 1 a]");
    wire_expect_quiet(worker);
    wire_say(caller, "[more 1 2]");
    wire_expect(worker, "[more %d 2]", id);
    wire_say(caller, "[cancel 1]");
    wire_expect(caller, "[fail 1 cancelled *");
    wire_expect(worker, "[cancel %d]", id);
    wire_say(worker, "[reply %d late]", id);
    wire_expect_quiet(worker);

    wire_say(caller, "[cast 0 geo/area [cast]]");
    id = message_id(wire_expect(worker, "[call * [cast] *"));
    wire_say(worker, "[reply %d unheard]", id);

    id = pass_call(3, "#[timeout: 0:00:01]");
    wire_expect(caller, "[fail 3 timeout *");
    wire_expect(worker, "[cancel %d]", id);
    wire_say(worker, "[reply %d late]", id);
}

static void the_payload_limit_is_named(void)
{
    static const uint8_t bytes[65536];
    redbin_graph *graph = redbin_graph_new();
    wire_send(caller,
              redbin_pack(graph, "[w i s [y]]", "call", 1, "geo/area", bytes, sizeof bytes));
    wire_expect(caller, "[fail 1 too-large *max_payload is 65536*");
    wire_send(worker,
              redbin_pack(graph, "[w i y]", "reply", pass_call(2, ""), bytes, sizeof bytes));
    wire_expect(caller, "[fail 2 too-large *max_payload*");

    /* Together these are over the limit, and each is under it. */
    int id = pass_call(3, "");
    for (int i = 0; i < 8; i++)
        wire_send(worker, redbin_pack(graph, "[w i y]", "item", id, bytes, (size_t)65000));
    wire_say(worker, "[reply %d done]", id);
    for (int i = 0; i < 8; i++)
        ck_assert_uint_eq(redbin_length(redbin_at(wire_receive(caller), 2)), 65000);
    wire_expect(caller, "[reply 3 done]");
    redbin_graph_free(graph);
}

static void names_are_no_wildcards(void)
{
    static const char *const names[] = {"\">\"",   "\"*\"",  "\"geo.>\"",
                                        "\"a b\"", "\"..\"", "\"Žába\""};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        wire_say(worker, "[call 9 rpc/register [%s]]", names[i]);
        wire_expect(worker, "[reply 9 *");
        nats_await_route(&near, worker, names[i]);
    }
    wire_say(caller, "[call 1 \"geo.other\" []]");
    wire_expect(caller, "[fail 1 no-method *");
    wire_expect_quiet(worker);
}

START_TEST(the_whole_protocol_crosses)
{
    results_and_failures_cross();
    streams_casts_and_cancellations_cross();
    the_payload_limit_is_named();
    names_are_no_wildcards();
}

START_TEST(another_daemons_large_docs_do_not_spoil_the_list)
{
    for (int i = 0; i < 45; i++) {
        wire_say(worker, "[call 9 rpc/register [m%d #[doc: {%0200000d}]]]", i, 0);
        wire_expect(worker, "[reply 9 *");
    }
    const redbin_value *last;
    do
        wire_say(caller, "[call 9 rpc/methods []]");
    while (!(last = redbin_get(redbin_at(wire_expect(caller, "[reply 9 *"), 2), "m44")));
    ck_assert_str_eq(redbin_mold(caller->graph, last), "#[workers: 1]");
}

START_TEST(local_workers_come_first_and_the_rest_overflows)
{
    wire *local = wire_worker(near.address, "geo/area", "");
    wire_say(caller, "[call 1 geo/area [1]]");
    int first = message_id(wire_expect(local, "[call * [1] *"));
    wire_say(worker, "[reply %d far]", pass_call(2, ""));
    wire_expect(caller, "[reply 2 far]");

    wire_say(worker, "[call 9 rpc/register [far/only #[doc: \"Far\"]]]");
    wire_expect(worker, "[reply 9 *");
    const redbin_value *methods;
    do
        wire_say(caller, "[call 9 rpc/methods []]");
    while (!redbin_get(methods = redbin_at(wire_receive(caller), 2), "far/only"));
    ck_assert_int_eq(redbin_get_integer(redbin_get(redbin_get(methods, "geo/area"), "workers")), 2);
    ck_assert_str_eq(
        redbin_get_text(caller->graph, redbin_get(redbin_get(methods, "far/only"), "doc"), NULL),
        "Far");

    /* With nobody else to take it, the call waits for the local worker. */
    wire_say(worker, "[call 9 rpc/unregister [geo/area]]");
    wire_expect(worker, "[reply 9 *");
    wire_say(caller, "[call 3 geo/area [3]]");
    daemon_await_stat(&near, "waiting", 1);
    wire_say(local, "[reply %d near]", first);
    wire_expect(caller, "[reply 1 near]");
    wire_expect(local, "[call * [3] *");
    wire_close(local);
    wire_expect(caller, "[fail 3 lost *");
}

START_TEST(a_call_that_waited_for_a_worker_who_left_comes_back)
{
    wire *neighbour = wire_connect(far.address);
    wire_say(neighbour, "[call 1 geo/area [1]]");
    int id = message_id(wire_expect(worker, "[call *"));
    wire_say(caller, "[call 2 geo/area [2]]");
    daemon_await_stat(&far, "waiting", 1);
    wire_say(worker, "[call 9 rpc/unregister [geo/area]]");
    wire_expect(worker, "[reply 9 *");
    wire_expect(caller, "[fail 2 no-method *");
    wire_say(worker, "[reply %d far]", id);
    wire_expect(neighbour, "[reply 1 far]");
    wire_close(neighbour);
}

/* Sends a payload as a call from daemon 1, and matches the first frame of what comes back. */
static void expect_refusal(wire *stranger, const redbin_buffer *payload, const char *pattern)
{
    nats_publish(stranger, "redrpc.call.geo/area", "redrpc.node.1.unheard.7", payload->data,
                 payload->size);
    do
        nats_receive(stranger);
    while (stranger->payload.size < 16);
    const redbin_value *answer = redbin_read(stranger->graph, stranger->payload.data + 16,
                                             stranger->payload.size - 16, NULL, NULL);
    const char *text = redbin_mold(stranger->graph, answer);
    ck_assert_msg(text && text_matches(pattern, text), "expected %s, got %s", pattern, text);
}

START_TEST(what_nats_brings_is_validated)
{
    wire *stranger = nats_client(&nats, "redrpc.node.1.>");
    nats_publish(stranger, "redrpc.call.geo/area", "", "no reply subject", 16);
    nats_publish(stranger, "redrpc.list", "elsewhere", "", 0);
    redbin_buffer noise = bytes_from_hex("52454442494e0200 ffffffff ffffffff");
    expect_refusal(stranger, &noise, "[fail 0 bad-message *");
    redbin_buffer_free(&noise);
    expect_refusal(stranger, &corpus_find(RED_0_6_6, "call-function")->payload,
                   "[fail 7 denied *code*");
    expect_refusal(stranger, &corpus_find(RED_0_6_6, "call-add")->payload,
                   "[fail 2 denied *not served to other daemons*");
    wire_expect_quiet(worker);
    wire_close(stranger);
}

/* Sends answers number `number`, with one frame. The first takes the call. */
static void answer_as_callee(wire *callee, const char *reply, uint8_t number, const char *kind,
                             const char *parts)
{
    char subject[128], text[128];
    const char *topic = strstr(reply, ".unheard.");
    snprintf(subject, sizeof subject, "%.*s.answers.1", (int)(topic - reply), reply);
    unsigned id = (unsigned)strtoul(topic + strlen(".unheard."), NULL, 16);
    snprintf(text, sizeof text, "[%s %u %s]", kind, id, parts);

    redbin_buffer message = {0};
    uint8_t header[] = {0,          0, 0, number, 0, 0, 0, number == 0, 0, 0, (uint8_t)(id >> 8),
                        (uint8_t)id};
    ck_assert(redbin_buffer_append(&message, header, number == 0 ? 12 : 8));
    frame_append_text(&message, REDBIN_FORMAT_DEFAULT, text);
    for (size_t cut = 0; cut < 8; cut += 3)
        nats_publish(callee, subject, "", message.data, cut);
    nats_publish(callee, subject, "", message.data, message.size);
    redbin_buffer_free(&message);
}

START_TEST(a_lost_message_never_leaves_a_hole_in_a_stream)
{
    wire *callee = nats_client(&nats, "redrpc.call.fake");
    wire_say(caller, "[call 1 fake []]");
    const char *reply = nats_receive(callee);
    answer_as_callee(callee, reply, 0, "item", "0");
    answer_as_callee(callee, reply, 2, "item", "2");
    answer_as_callee(callee, reply, 3, "reply", "3");
    wire_expect(caller, "[item 1 0]");
    wire_expect(caller, "[fail 1 lost *lost a message*");
    wire_expect_quiet(caller);
    wire_close(callee);
}

START_TEST(a_call_among_answers_is_refused)
{
    wire *callee = nats_client(&nats, "redrpc.call.fake");
    wire_say(caller, "[call 1 fake []]");
    const char *reply = nats_receive(callee);
    answer_as_callee(callee, reply, 0, "call", "geo/area [1]");
    answer_as_callee(callee, reply, 1, "reply", "1");
    wire_expect(caller, "[reply 1 1]");
    free(process_await(&near.process, "bad-message"));
    wire_expect_quiet(worker);
    wire_close(callee);
}

/* Each of these says that the call may have run, since it has. */
START_TEST(a_call_that_ran_never_gets_a_code_that_denies_it)
{
    int id = pass_call(1, "");
    wire_send(worker,
              redbin_pack(
                  caller->graph, "[w i v]", "reply", id,
                  redbin_read(caller->graph, corpus_find(RED_0_6_6, "call-function")->payload.data,
                              corpus_find(RED_0_6_6, "call-function")->payload.size, NULL, NULL)));
    wire_expect(worker, "[fail 0 *");
    wire_expect(caller, "[fail 1 error *code*");

    wire *callee = nats_client(&nats, "redrpc.call.fake");
    wire_say(caller, "[call 2 fake []]");
    answer_as_callee(callee, nats_receive(callee), 0, "reply", "");
    wire_expect(caller, "[fail 2 error *");
    wire_close(callee);

    pass_call(3, "");
    wire_close(worker);
    wire_expect(caller, "[fail 3 lost *");
    worker = wire_connect(far.address);
}

START_TEST(the_key_name_crosses_and_rights_hold)
{
    const char *keys = scratch_file("keys", "[key web]\nsecret = " SECRET("11") "\ncall = geo/*\n");
    test_daemon guarded = nats_join(nats.url, COMMAND("--keys", keys));
    wire_say(worker, "[call 9 rpc/register [secret/plans]]");
    wire_expect(worker, "[reply 9 *");
    keyed client = keyed_connect(guarded.address, CHACHA, "web", SECRET("11"));
    keyed_say(&client, "[call 1 geo/area [1] #[key: \"root\"]]");
    wire_say(worker, "[reply %d 5]", message_id(wire_expect(worker, "[call * key: \"web\"]]")));
    keyed_expect(&client, "[reply 1 5]");
    keyed_say(&client, "[call 2 secret/plans []]");
    keyed_expect(&client, "[fail 2 denied *");

    const redbin_value *methods;
    do
        keyed_say(&client, "[call 3 rpc/methods []]");
    while (!redbin_get(methods = redbin_at(keyed_expect(&client, "[reply 3 *"), 2), "geo/area"));
    ck_assert_ptr_null(redbin_get(methods, "secret/plans"));
    keyed_close(&client);
    daemon_stop(&guarded);
}

Suite *test_suite(void)
{
    nats_require();
    Suite *suite = suite_create("cluster calls");
    TCase *tests = suite_case(suite, "calls");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, the_whole_protocol_crosses);
    tcase_add_test(tests, another_daemons_large_docs_do_not_spoil_the_list);
    tcase_add_test(tests, local_workers_come_first_and_the_rest_overflows);
    tcase_add_test(tests, a_call_that_waited_for_a_worker_who_left_comes_back);
    tcase_add_test(tests, what_nats_brings_is_validated);
    tcase_add_test(tests, a_lost_message_never_leaves_a_hole_in_a_stream);
    tcase_add_test(tests, a_call_among_answers_is_refused);
    tcase_add_test(tests, a_call_that_ran_never_gets_a_code_that_denies_it);
    tcase_add_test(tests, the_key_name_crosses_and_rights_hold);
    return suite;
}
