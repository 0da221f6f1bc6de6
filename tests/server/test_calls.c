/* The daemon over real sockets, with in-process handlers. */
#include "tests/support/corpus.h"
#include "tests/support/daemon.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"
#include "tests/support/wire.h"

#include <errno.h>
#include <netinet/in.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static test_daemon server;
static wire *peer;

static void start_with(const char *const *flags)
{
    server = daemon_start(flags);
    peer = wire_connect(server.address);
}

static void set_up(void)
{
    start_with(NULL);
}

static void tear_down(void)
{
    wire_close(peer);
    daemon_stop(&server);
}

static void send_case(corpus_writer writer, const char *name)
{
    const redbin_buffer *payload = &corpus_find(writer, name)->payload;
    wire_send_payload(peer, payload->data, payload->size);
}

static const char *const red_calls[][2] = {
    {"call-echo", "[reply 1 [\"hello\" 42]]"},
    {"call-add", "[reply 2 5]"},
    {"call-ping", "[reply 3 pong]"},
    {"call-options", "[reply 4 [1.5]]"},
    {"call-missing", "[fail 5 no-method *no/such/method*]"},
    {"call-cyclic", "[reply 6 [[1 [...]]]]"},
    {"call-function", "[fail 7 denied *code*]"},
};

START_TEST(reds_calls_are_answered_in_their_own_form_whole_or_byte_by_byte)
{
    for (corpus_writer writer = 0; writer < CORPUS_WRITERS; writer++) {
        for (size_t i = 0; i < sizeof red_calls / sizeof *red_calls; i++) {
            const redbin_buffer *payload = &corpus_find(writer, red_calls[i][0])->payload;
            redbin_buffer frame = {0};
            frame_append(&frame, payload->data, payload->size);
            size_t step = _i ? 1 : frame.size;
            for (size_t at = 0; at < frame.size; at += step)
                wire_send_bytes(peer, frame.data + at, step);
            redbin_buffer_free(&frame);

            wire_expect(peer, "%s", red_calls[i][1]);
            ck_assert_int_eq(redbin_format_detect(peer->payload.data, peer->payload.size),
                             writer == RED_2026_COMPACT ? REDBIN_FORMAT_COMPACT
                                                        : REDBIN_FORMAT_DEFAULT);
        }
    }
}

START_TEST(a_cyclic_argument_comes_back_cyclic)
{
    send_case(RED_0_6_6, "call-cyclic");
    const redbin_value *cycle = redbin_at(redbin_at(wire_receive(peer), 2), 0);
    ck_assert(redbin_shares(cycle, redbin_at(cycle, 1)));
}

static const char *const exchanges[][2] = {
    {"[call 1 MATH/Add [1.5 2]]", "[reply 1 3.5]"},
    {"[call 1 \"math/add\" [2147483647 1]]", "[fail 1 error *overflows*]"},
    {"[call 1 math/add [1 \"2\"]]",
     "[fail 1 bad-args *argument 2 (b) must be [number!], not string!*"},
    {"[call 1 math/add [1]]", "[fail 1 bad-args *argument 2 (b) is missing*"},
    {"[call 1 math/add [1 2 3]]", "[fail 1 bad-args *takes 2 arguments, not 3*"},
    {"[call 1 rpc/ping [1]]", "[fail 1 bad-args *"},
    {"[call 1 demo/sleep [-1]]", "[fail 1 bad-args *"},
    {"[call 1 demo/sleep [60000] #[timeout: 0:00:00.02]]", "[fail 1 timeout *demo/sleep*0.02 s*"},
    {"[call 1 demo/sleep [60000] #[{Timeout} 0.02 {timeouž} x]]", "[fail 1 timeout *0.02 s*"},
    {"[call 1 demo/hash [\"abc\"]]", "[reply 1 #{BA7816BF8F01CFEA414140DE5DAE2223*"},
    {"[call 1 demo/hash [#{}]]", "[reply 1 #{E3B0C44298FC1C149AFBF4C8996FB924*"},
    {"[call 1 demo/count [0]]", "[reply 1 #(none)]"},
    {"[call 1 rpc/methods []]", "*\"math/add\" #[doc: \"Adds two numbers\" spec: [\"Adds two "
                                "numbers\" a [number!] b [number!]] workers: 0]*"},
    {"[hello 0 #[name: \"test\"]]", "[hello 0 #[version: 1 max-frame: 16777216 *"},
    {"[hello 0]", "[hello 0 *"},
    {"[call 1 rpc/ping]", "[fail 1 bad-message *item 4 is missing*"},
    {"[call 1.0 rpc/ping []]", "[fail 0 bad-message *item 2 is float!*"},
    {"[call 1 rpc/ping [] [timeout: 5]]", "[fail 1 bad-message *item 5 is block!*"},
    {"[call 1 rpc/ping [] #[] 7]", "[fail 1 bad-message *item 6 is integer!*"},
};

START_TEST(each_method_answers)
{
    for (size_t i = 0; i < sizeof exchanges / sizeof *exchanges; i++) {
        wire_close(peer);
        peer = wire_connect(server.address);
        wire_say(peer, "%s", exchanges[i][0]);
        wire_expect(peer, "%s", exchanges[i][1]);
    }
}

START_TEST(a_bad_payload_costs_only_itself)
{
    wire_send_payload(peer, "nonsense", 8);
    wire_expect(peer, "[fail 0 bad-message *byte 0*");
    wire_send_payload(peer, "", 0);
    wire_expect(peer, "[fail 0 bad-message *is empty*");
    wire_send_payload(peer, "[call 1 rpc/ping []]", 20);
    wire_expect(peer, "[fail 0 bad-message *looks like Red text*");
    wire_send_payload(peer, "\0\0\0\10REDBIN\2\0", 12);
    wire_expect(peer, "[fail 0 bad-message *starts with a length*");
    wire_send_payload(peer, "\xA5 looks like Preserves", 22);
    wire_expect(peer, "[fail 0 bad-message *");
    ck_assert_mem_eq(peer->payload.data, "REDBIN", 6);
    send_case(RED_0_6_6, "map-removed-key");
    wire_expect(peer, "[fail 0 bad-message *");

    /* The last record's type is spoilt, and the id before it can still be read. */
    redbin_buffer frame = {0};
    frame_append_text(&frame, REDBIN_FORMAT_DEFAULT, "[call 8 rpc/echo [1]]");
    frame.data[frame.size - 8] = 200;
    wire_send_bytes(peer, frame.data, frame.size);
    wire_expect(peer, "[fail 8 bad-message *byte %zu*", frame.size - 12);
    redbin_buffer_free(&frame);
    wire_expect_quiet(peer);
}

START_TEST(an_oversized_frame_is_refused_even_while_it_is_being_sent)
{
    enum {
        SIZE = 17 << 20
    };
    void *payload = calloc(1, SIZE);
    wire_send_payload(peer, payload, SIZE);
    free(payload);
    wire_expect(peer, "[fail 0 too-large *max-frame*");
    wire_expect_end(peer);
}

START_TEST(large_frames_come_back_whole)
{
    enum {
        SIZE = 3 << 20
    };
    uint8_t *bytes = malloc(SIZE);
    uint64_t seed = 7;
    for (size_t i = 0; i < SIZE; i++)
        bytes[i] = (uint8_t)random_below(&seed, 256);
    redbin_graph *graph = redbin_graph_new();
    for (size_t size = 30000; size <= SIZE; size *= 3) {
        wire_send(peer, redbin_pack(graph, "[w i s [y]]", "call", 1, "rpc/echo", bytes, size));
        const redbin_value *reply = wire_receive(peer);
        ck_assert(redbin_equal(reply, redbin_pack(graph, "[w i [y]]", "reply", 1, bytes, size)));
    }
    redbin_graph_free(graph);
    free(bytes);
}

START_TEST(answers_come_out_of_order)
{
    wire_say(peer, "[call 1 demo/sleep [60000]]");
    wire_say(peer, "[call 2 demo/sleep [1]]");
    wire_expect(peer, "[reply 2 1]");
    wire_say(peer, "[cancel 1]");
    wire_expect(peer, "[fail 1 cancelled *");
    ck_assert_double_eq(daemon_stat(&server, "in-flight"), 0);
}

START_TEST(pipelined_answers_share_their_writes)
{
    redbin_buffer frames = {0};
    for (int i = 0; i < 200; i++)
        frame_append_text(&frames, REDBIN_FORMAT_DEFAULT, "[call 1 math/add [2 3]]");
    wire_send_bytes(peer, frames.data, frames.size);
    for (int i = 0; i < 200; i++)
        wire_expect(peer, "[reply 1 5]");
    ck_assert_double_le(daemon_stat(&server, "writes"), 5);
    redbin_buffer_free(&frames);
}

START_TEST(a_peer_that_does_not_read_is_not_read_from)
{
    static uint8_t bytes[4096];
    redbin_graph *graph = redbin_graph_new();
    redbin_buffer payload = {0}, frame = {0};
    ck_assert(
        redbin_write(redbin_pack(graph, "[w i s [y]]", "call", 1, "rpc/echo", bytes, sizeof bytes),
                     NULL, &payload, NULL));
    frame_append(&frame, payload.data, payload.size);

    size_t sent = 0;
    while (poll(&(struct pollfd){.fd = peer->socket, .events = POLLOUT}, 1, 300) > 0) {
        size_t at = sent % frame.size;
        ssize_t count = send(peer->socket, frame.data + at, frame.size - at, MSG_DONTWAIT);
        sent += count > 0 ? (size_t)count : 0;
        if (sent > 200 << 20)
            ck_abort_msg("the daemon reads without end");
    }
    ck_assert_double_lt(daemon_stat(&server, "buffered-bytes"), 8 << 20);
    for (size_t i = 0; i < sent / frame.size; i++)
        if (!redbin_is_named(redbin_at(wire_receive(peer), 0), "reply"))
            ck_abort_msg("call %zu got no reply", i);
    redbin_buffer_free(&frame);
    redbin_buffer_free(&payload);
    redbin_graph_free(graph);
}

START_TEST(a_client_that_vanishes_mid_call_harms_nobody)
{
    wire *leaver = wire_connect(server.address);
    wire_say(leaver, "[call 1 demo/sleep [60000]]");
    wire_say(leaver, "[call 2 demo/count [1000]]");
    wire_say(leaver, "[call 3 demo/hash [#{00}]]");
    wire_send_bytes(leaver, "\0\0\1\0RED", 7);
    wire_expect(leaver, "[item 2 1]");
    setsockopt(leaver->socket, SOL_SOCKET, SO_LINGER, &(struct linger){_i, 0},
               sizeof(struct linger));
    wire_close(leaver);
    daemon_await_stat(&server, "in-flight", 0);
    daemon_await_stat(&server, "connections", 2);
    wire_expect_quiet(peer);
}

START_TEST(a_client_that_only_stops_writing_gets_what_is_ready)
{
    wire_say(peer, "[call 1 math/add [2 3]]");
    wire_say(peer, "[call 2 demo/sleep [60000]]");
    wire_say(peer, "[cast 0 demo/sleep [1]]");
    shutdown(peer->socket, SHUT_WR);
    wire_expect(peer, "[reply 1 5]");
    wire_expect(peer, "[fail 2 lost *keep both directions open*");
    wire_expect_end(peer);
}

START_TEST(a_stream_keeps_to_its_window)
{
    wire_say(peer, "[call 1 demo/count [5] #[window: 2]]");
    wire_expect(peer, "[item 1 1]");
    wire_expect(peer, "[item 1 2]");
    wire_expect_quiet(peer);
    wire_say(peer, "[more 1 8]");
    for (int i = 3; i <= 5; i++)
        wire_expect(peer, "[item 1 %d]", i);
    wire_expect(peer, "[reply 1 #(none)]");
}

START_TEST(a_huge_window_does_not_pile_up_behind_a_slow_reader)
{
    enum {
        ITEMS = 300000
    };
    wire_say(peer, "[call 1 demo/count [%d] #[window: %d timeout: 0:05:00]]", ITEMS, ITEMS);
    for (int i = 1; i <= ITEMS; i++) {
        if (i % 50000 == 1)
            ck_assert_double_lt(daemon_stat(&server, "buffered-bytes"), 3 << 20);
        if (redbin_get_integer(redbin_at(wire_receive(peer), 2)) != i)
            ck_abort_msg("item %d is wrong", i);
    }
    wire_expect(peer, "[reply 1 #(none)]");
}

START_TEST(casts_run_and_are_never_answered)
{
    wire_say(peer, "[cast 0 demo/count [100]]");
    wire_say(peer, "[cast 0 no/such []]");
    wire_expect_quiet(peer);
    daemon_await_stat(&server, "in-flight", 0);
    ck_assert_double_eq(daemon_stat(&server, "failures"), 1);
    free(process_await(&server.process, "a cast to no/such failed"));
}

START_TEST(bye_from_a_client_lets_its_calls_finish)
{
    wire_say(peer, "[call 1 demo/count [1] #[window: 0]]");
    wire_say(peer, "[bye 0 \"done\"]");
    wire_say(peer, "[call 2 rpc/ping []]");
    wire_expect(peer, "[fail 2 closing *");
    wire_say(peer, "[more 1 1]");
    wire_expect(peer, "[item 1 1]");
    wire_expect(peer, "[reply 1 #(none)]");
    wire_expect_end(peer);
}

START_TEST(code_passes_only_with_allow_code)
{
    start_with(COMMAND("--allow-code"));
    send_case(RED_0_6_6, "call-function");
    ck_assert_int_eq(redbin_type_of(redbin_at(redbin_at(wire_receive(peer), 2), 0)),
                     REDBIN_FUNCTION);
    tear_down();
}

static bool has_ipv6(void)
{
    int probe = socket(AF_INET6, SOCK_STREAM, 0);
    struct sockaddr_in6 loopback = {.sin6_family = AF_INET6, .sin6_addr = IN6ADDR_LOOPBACK_INIT};
    bool bound = probe >= 0 && bind(probe, (struct sockaddr *)&loopback, sizeof loopback) == 0;
    close(probe);
    return bound;
}

START_TEST(it_listens_on_ipv6)
{
    start_with(COMMAND("--listen", "[::1]:0"));
    wire_expect_quiet(peer);
    tear_down();
}

START_TEST(it_listens_on_a_unix_socket_in_place_of_a_stale_one)
{
    char address[128];
    snprintf(address, sizeof address, "unix:%s", scratch_path("socket"));
    test_daemon killed = daemon_start(COMMAND("--listen", address));
    outcome second = process_run(COMMAND(REDRPCD, "--listen", address), NULL);
    ck_assert_msg(second.status == 2 && strstr(second.err, "in use"), "%s", second.err);
    outcome end = process_finish(&killed.process, SIGKILL);

    start_with(COMMAND("--listen", address));
    wire_expect_quiet(peer);
    tear_down();
    ck_assert_int_ne(access(address + 5, F_OK), 0);
    outcome_free(&second);
    outcome_free(&end);
}

START_TEST(only_loopback_is_served_without_keys)
{
    outcome end = process_run(COMMAND(REDRPCD, "--listen", _i ? "[::]:0" : "0.0.0.0:0"), NULL);
    ck_assert_msg(end.status == 2 && strstr(end.err, "--insecure"), "%s", end.err);
    outcome_free(&end);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("calls");
    TCase *tests = suite_case(suite, "calls");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, reds_calls_are_answered_in_their_own_form_whole_or_byte_by_byte, 0,
                        2);
    tcase_add_test(tests, a_cyclic_argument_comes_back_cyclic);
    tcase_add_test(tests, each_method_answers);
    tcase_add_test(tests, a_bad_payload_costs_only_itself);
    tcase_add_test(tests, an_oversized_frame_is_refused_even_while_it_is_being_sent);
    tcase_add_test(tests, large_frames_come_back_whole);
    tcase_add_test(tests, answers_come_out_of_order);
    tcase_add_test(tests, pipelined_answers_share_their_writes);
    tcase_add_test(tests, a_peer_that_does_not_read_is_not_read_from);
    tcase_add_loop_test(tests, a_client_that_vanishes_mid_call_harms_nobody, 0, 2);
    tcase_add_test(tests, a_client_that_only_stops_writing_gets_what_is_ready);
    tcase_add_test(tests, a_stream_keeps_to_its_window);
    tcase_add_test(tests, a_huge_window_does_not_pile_up_behind_a_slow_reader);
    tcase_add_test(tests, casts_run_and_are_never_answered);
    tcase_add_test(tests, bye_from_a_client_lets_its_calls_finish);

    tests = suite_case(suite, "flags");
    tcase_add_test(tests, code_passes_only_with_allow_code);
    tcase_add_test(tests, it_listens_on_a_unix_socket_in_place_of_a_stale_one);
    tcase_add_loop_test(tests, only_loopback_is_served_without_keys, 0, 2);
    if (has_ipv6())
        tcase_add_test(tests, it_listens_on_ipv6);
    else
        printf("SKIPPED: it_listens_on_ipv6: this system has no ::1\n");
    return suite;
}
