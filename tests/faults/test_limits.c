/* Each limit of docs/reference/limits.md, from just below and just above, on a real daemon under
 * caps. */
#include "tests/codec/assemble.h"
#include "tests/faults/fixture.h"
#include "tests/server/http/web.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static test_daemon server;
static wire *peer;

static void start(const char *const *flags)
{
    server = capped_daemon_start(flags);
    peer = wire_connect(server.address);
}

/* Whatever was refused, the daemon serves on, and ends cleanly. */
static void finish(void)
{
    wire_close(peer);
    peer = wire_connect(server.address);
    wire_expect_quiet(peer);
    wire_close(peer);
    daemon_stop(&server);
}

static const redbin_value *ping_with(const redbin_value *load)
{
    return loaded_call(1, "rpc/ping", "[]", load);
}

static size_t payload_size(const redbin_value *message)
{
    redbin_buffer payload = payload_write(message, REDBIN_FORMAT_DEFAULT);
    size_t size = payload.size;
    redbin_buffer_free(&payload);
    return size;
}

/* Sends the start of a frame that is twice as long. */
static void send_half_frame(wire *sender, size_t size)
{
    uint32_t length = htonl((uint32_t)(2 * size));
    wire_send_bytes(sender, &length, sizeof length);
    wire_send_bytes(sender, redbin_get_bytes(zero_bytes(size), &size), size - sizeof length);
}

START_TEST(the_table_has_every_limit_with_its_default)
{
    redbin_buffer page = file_read(SOURCE_DIR "/docs/reference/limits.md");
    outcome settings = process_run(COMMAND(REDRPCD, "--check"), NULL);
    size_t rows = 0;
    for (char *line = strtok(settings.out, "\n"); line; line = strtok(NULL, "\n")) {
        char name[64], value[64], row[160];
        if (sscanf(line, "%63s = %63s", name, value) != 2 ||
            (!text_matches("max-*", name) && !text_matches("*-time*", name)))
            continue;
        snprintf(row, sizeof row, "| `%s` | %s |", name, value);
        ck_assert_msg(strstr((char *)page.data, row), "docs/reference/limits.md lacks %s", row);
        rows++;
    }
    ck_assert_uint_ge(rows, 15);
    outcome_free(&settings);
    redbin_buffer_free(&page);
}
END_TEST

START_TEST(frame_size)
{
    start(NULL);
    const redbin_value *largest =
        ping_with(zero_bytes(16 * MIB - payload_size(ping_with(zero_bytes(0)))));
    ck_assert_uint_eq(payload_size(largest), 16 * MIB);
    wire_send(peer, largest);
    wire_expect(peer, "[reply 1 pong]");

    wire_send_bytes(peer, &(uint32_t){htonl(16 * MIB + 1)}, 4);
    wire_expect(peer, "[fail 0 too-large *16777216 (max-frame)*");
    wire_expect_end(peer);
    finish();
}
END_TEST

START_TEST(frame_size_once_translated)
{
    start(COMMAND("--max-frame", "4KiB"));
    wire *worker = wire_worker(server.address, "many", "");
    worker->format = REDBIN_FORMAT_COMPACT;
    const redbin_value *one = redbin_new_integer(test_graph, 1);
    size_t empty = payload_size(redbin_pack(test_graph, "[w i []]", "reply", 1));
    for (size_t over = 0; over <= 1; over++) {
        wire_say(peer, "[call 1 many []]");
        wire_send(worker,
                  redbin_pack(test_graph, "[w i v]", "reply", message_id(wire_receive(worker)),
                              repeated(one, (4 * KIB - empty) / 8 + over)));
        wire_expect(peer, over ? "[fail 1 too-large *max-frame is 4096*" : "[reply 1 [1 1 *");
    }
    wire_close(worker);
    finish();
}
END_TEST

START_TEST(depth)
{
    start(NULL);
    const redbin_value *nest = redbin_new_block(test_graph);
    for (int level = 3; level < 1024; level++) /* below the message and its options */
        nest = repeated(nest, 1);
    wire_send(peer, ping_with(nest));
    wire_expect(peer, "[reply 1 pong]");
    wire_send(peer, ping_with(repeated(nest, 1)));
    wire_expect(peer, "[fail 1 too-large *max-depth is 1024*");
    finish();
}
END_TEST

static const redbin_value *ping_that_decodes_to(size_t size)
{
    enum {
        SAMPLE = 20000
    };
    const redbin_value *one = redbin_new_integer(test_graph, 1);
    redbin_buffer payload = payload_write(repeated(one, SAMPLE), REDBIN_FORMAT_DEFAULT);
    redbin_graph *graph = redbin_graph_new();
    payload_read(graph, payload);
    size_t count = (size_t)((uint64_t)size * SAMPLE / redbin_graph_size(graph));
    redbin_graph_free(graph);
    redbin_buffer_free(&payload);
    return ping_with(repeated(one, count));
}

START_TEST(decoded_size)
{
    start(COMMAND("--max-decoded", "1MiB"));
    wire_send(peer, ping_that_decodes_to(MIB - 8 * KIB));
    wire_expect(peer, "[reply 1 pong]");
    wire_send(peer, ping_that_decodes_to(MIB + 8 * KIB));
    wire_expect(peer, "[fail 1 too-large *max-decoded 1048576*");
    finish();
}
END_TEST

START_TEST(growth)
{
    /* 16 KiB weigh 1,024 values. N copies may repeat 65,536 values, and twice all that is fresh. */
    start(COMMAND("--max-growth", "2"));
    wire *worker = wire_worker(server.address, "copies", "");
    peer->format = REDBIN_FORMAT_PRESERVES;
    for (size_t copies = 67; copies <= 68; copies++) {
        wire_say(peer, "[call 1 copies []]");
        wire_send(worker,
                  redbin_pack(test_graph, "[w i v]", "reply", message_id(wire_receive(worker)),
                              repeated(zero_bytes(16 * KIB), copies)));
        if (copies == 67)
            ck_assert_uint_eq(redbin_length(redbin_at(wire_expect_reply(peer), 2)), copies);
        else
            wire_expect(peer, "[fail 1 too-large *growth limit of 2 *max-growth*");
    }
    wire_close(worker);
    finish();
}
END_TEST

START_TEST(reference_path)
{
    start(NULL);
    for (size_t steps = 65536; steps <= 65537; steps++) {
        redbin_buffer records = {0};
        ck_assert(redbin_buffer_printf(&records, "5 0 2 80005 0 FF 1 0 80005 0 FF %zX", steps));
        for (size_t i = 0; i < steps; i++)
            redbin_buffer_printf(&records, " 0");
        redbin_buffer payload = assemble(V2, 1, (char *)records.data);
        wire_send_payload(peer, payload.data, payload.size);
        wire_expect(peer, steps == 65536 ? "[fail 0 bad-message *not a message*" /* so it decoded */
                                         : "[fail 0 too-large *reference*limit of 65536*");
        redbin_buffer_free(&payload);
        redbin_buffer_free(&records);
    }
    finish();
}
END_TEST

static void start_sleeps(wire *caller, int32_t first_id, size_t count, size_t bytes_each)
{
    const redbin_value *load = zero_bytes(bytes_each);
    redbin_buffer frames = {0};
    for (size_t i = 0; i < count; i++)
        frame_append_value(&frames, REDBIN_FORMAT_DEFAULT,
                           loaded_call(first_id + (int32_t)i, "demo/sleep", "[600000]", load));
    wire_flush(caller, &frames);
}

START_TEST(calls_in_flight)
{
    start(NULL);
    start_sleeps(peer, 1, 4096, 0);
    daemon_await_stat(&server, "in-flight", 4096);
    start_sleeps(peer, 4097, 1, 0);
    wire_expect(peer, "[fail 4097 busy *4096 calls in flight (max-calls)*");

    wire_say(peer, "[cancel 1]");
    wire_expect(peer, "[fail 1 cancelled *");
    wire_expect_quiet(peer);
    finish();
}
END_TEST

START_TEST(casts_under_way)
{
    start(COMMAND("--max-calls=4", "--drain-time=100ms"));
    for (int i = 0; i < 3; i++)
        wire_say(peer, "[cast 0 demo/sleep [%d]]", i ? 500 : 600000);
    wire_expect_quiet(peer);

    /* After the fourth, nothing is read until fewer than half are left. */
    redbin_buffer frames = {0};
    for (int i = 0; i < 3; i++)
        frame_append_text(&frames, REDBIN_FORMAT_DEFAULT, "[cast 0 demo/sleep [100]]");
    frame_append_text(&frames, REDBIN_FORMAT_DEFAULT, "[call 1 rpc/stats []]");
    wire_flush(peer, &frames);
    const redbin_value *stats = redbin_at(wire_expect_reply(peer), 2);
    ck_assert_int_le(redbin_get_integer(redbin_get(stats, "in-flight")), 3);
    ck_assert_int_eq(redbin_get_integer(redbin_get(stats, "failures")), 0);
    finish();
}
END_TEST

START_TEST(calls_that_wait_for_the_thread_pool)
{
    start(COMMAND("--max-waiting=2"));
    redbin_buffer frames = {0};
    for (int32_t id = 1; id <= 3; id++)
        frame_append_value(&frames, REDBIN_FORMAT_DEFAULT,
                           loaded_call(id, "demo/hash", "[{a}]", zero_bytes(0)));
    wire_flush(peer, &frames);
    wire_expect(peer, "[fail 3 busy *2 calls wait for the thread pool (max-waiting)*");
    wire_expect_reply(peer);
    wire_expect_reply(peer);
    finish();
}
END_TEST

START_TEST(bytes_in_waiting_calls)
{
    static const char *const limits[] = {"max-queued", "max-queued-total"};
    char flag[32];
    snprintf(flag, sizeof flag, "--%s=1MiB", limits[_i]);
    start(COMMAND(flag));
    /* The call that crosses the limit is the last to be taken. */
    for (int32_t id = 1; id <= 10; id++) {
        start_sleeps(peer, id, 1, 100 * KIB);
        daemon_await_stat(&server, "in-flight", id);
    }
    start_sleeps(peer, 11, 1, 0);
    wire_expect(peer, "[fail 11 busy *1048576 bytes (%s)*", limits[_i]);
    finish();
}
END_TEST

START_TEST(small_calls_count_with_all_their_memory)
{
    start(COMMAND("--max-queued-total=32MiB", "--max-calls=100000"));
    size_t before = resident_bytes(server.process.pid);
    start_sleeps(peer, 1, 10000, 0);
    wire_expect(peer, "[fail * busy *(max-queued-total)*");
    ck_assert(!MEMORY_IS_MEASURABLE || resident_bytes(server.process.pid) < before + 36 * MIB);
    finish();
}
END_TEST

START_TEST(unread_answers)
{
    /* A Unix socket takes a known, small amount; the write that is stuck counts whole. */
    char address[128];
    snprintf(address, sizeof address, "unix:%s", scratch_path("socket"));
    start(COMMAND("--listen", address, "--max-queued=16MiB"));
    wire *worker = wire_worker(server.address, "bulk", "#[slots: 6]");
    int32_t ids[6];
    for (int32_t i = 0; i < 6; i++) {
        wire_say(peer, "[call %d bulk []]", i + 1);
        ids[i] = message_id(wire_receive(worker));
    }
    /* The fifth answer finds just under 16 MiB waiting, and the sixth just over. */
    for (size_t i = 0; i < 6; i++)
        wire_send(worker, redbin_pack(test_graph, "[w i v]", "reply", ids[i],
                                      zero_bytes(i < 4 ? 4 * MIB - KIB : 4 * KIB)));
    wire_expect_quiet(worker);
    for (int32_t id = 1; id <= 5; id++)
        ck_assert_int_eq(message_id(wire_expect_reply(peer)), id);
    wire_expect(peer, "[fail 6 too-large *16777216 bytes wait to be read*(max-queued)*");
    wire_close(worker);
    finish();
}
END_TEST

START_TEST(all_buffers)
{
    start(COMMAND("--max-queued-total=1MiB"));
    wire *smaller = wire_connect(server.address);
    send_half_frame(peer, 600 * KIB);
    send_half_frame(smaller, 420 * KIB);
    daemon_await_stat(&server, "buffered-bytes", 1020 * KIB);

    wire_send_bytes(smaller, (uint8_t[4 * KIB + 1]){0}, 4 * KIB + 1);
    wire_expect(peer, "[fail 0 too-large *1048576 bytes (max-queued-total)*");
    wire_expect_end(peer);
    daemon_await_stat(&server, "buffered-bytes", 424 * KIB + 1);
    wire_close(smaller);
    finish();
}
END_TEST

START_TEST(all_buffers_with_unread_answers)
{
    char address[128];
    snprintf(address, sizeof address, "unix:%s", scratch_path("socket"));
    start(COMMAND("--listen", address, "--max-queued-total=4MiB"));
    wire *smaller = wire_connect(server.address);
    wire_send(peer,
              redbin_pack(test_graph, "[w i s [v]]", "call", 1, "rpc/echo", zero_bytes(3 * MIB)));
    ck_assert(wire_ready(peer, 30000));
    send_half_frame(smaller, MIB + KIB);
    daemon_await_stat(&server, "buffered-bytes", MIB + KIB);
    wire_expect_end(peer);
    free(process_await(&server.process, "(max-queued-total)"));
    wire_close(smaller);
    finish();
}
END_TEST

START_TEST(connections)
{
    start(COMMAND("--max-connections=3"));
    wire_expect_quiet(peer);
    size_t descriptors = open_descriptors(server.process.pid);
    wire *more[3];
    for (size_t i = 0; i < 3; i++) {
        more[i] = wire_connect(server.address);
        wire_say(more[i], "[call 1 rpc/ping []]");
        wire_expect(more[i],
                    i < 2 ? "[reply 1 pong]" : "[fail 0 busy *3 connections (max-connections)*");
    }
    wire_expect_end(more[2]);
    for (size_t i = 0; i < 3; i++)
        wire_close(more[i]);
    await_descriptors(server.process.pid, descriptors);
    finish();
}
END_TEST

START_TEST(methods)
{
    enum {
        MOST = 16384,
        BATCH = 256
    };
    start(NULL);
    for (int first = 0; first < MOST; first += BATCH) {
        redbin_buffer frames = {0};
        for (int i = first; i < first + BATCH; i++) {
            char text[160];
            snprintf(text, sizeof text,
                     "[call 1 rpc/register [m%d #[spec: [\"Does it\" a [integer!]]]]]", i);
            frame_append_text(&frames, REDBIN_FORMAT_DEFAULT, text);
        }
        wire_flush(peer, &frames);
        for (int i = 0; i < BATCH; i++)
            wire_expect_reply(peer);
    }
    wire_say(peer, "[call 1 rpc/register [one/more]]");
    wire_expect(peer, "[fail 1 too-large *16384 methods (max-methods)*");

    wire_say(peer, "[call 1 rpc/methods []]");
    const redbin_value *last = redbin_get(redbin_at(wire_expect_reply(peer), 2), "m16383");
    ck_assert_uint_eq(redbin_length(redbin_get(last, "spec")), 3);
    finish();
}
END_TEST

static void register_with_doc(const char *name, size_t size)
{
    char *doc = redbin_graph_alloc(test_graph, size);
    wire_send(peer, redbin_pack(test_graph, "[w i s [s #[doc: S]]]", "call", 1, "rpc/register",
                                name, memset(doc, 'x', size), size));
}

START_TEST(registrations)
{
    start(COMMAND("--max-queued-total=2MiB"));
    register_with_doc("a", 257 * KIB);
    wire_expect(peer, "[fail 1 too-large *a spec and its doc may take 262144 bytes*");
    register_with_doc("a", 255 * KIB);
    wire_expect_reply(peer);
    register_with_doc("b", 255 * KIB);
    wire_expect_reply(peer);
    register_with_doc("c", 2 * KIB);
    wire_expect_reply(peer);
    register_with_doc("d", 1);
    wire_expect(peer, "[fail 1 too-large *a quarter of 2097152 bytes (max-queued-total)*");
    finish();
}
END_TEST

START_TEST(sessions)
{
#if WITH_HTTP
    start(COMMAND("--max-sessions=2"));
    web_session first = web_session_open(&server), second = web_session_open(&server);
    web_post(peer, "/session", AS_REDBIN, "", 0);
    web_expect(peer, 503, "*2 sessions (max-sessions)*");
    web_post_frames(first.client, first.poll, "[bye 0]");
    web_receive(first.client);
    web_post_frames(second.client, second.poll, "[bye 0]");
    web_receive(second.client);
    wire_close(first.client);
    wire_close(second.client);
    finish();
#else
    puts("SKIPPED: HTTP, which this build lacks");
#endif
}
END_TEST

START_TEST(time_for_a_frame)
{
    start(COMMAND("--frame-time=1500ms"));
    wire *trickler = wire_connect(server.address);
    send_half_frame(trickler, KIB);

    /* One peer always has half a frame under way, but ends each in time; the other never does. */
    redbin_buffer pings = {0};
    frame_append_text(&pings, REDBIN_FORMAT_DEFAULT, "[call 1 rpc/ping []]");
    size_t size = pings.size;
    frame_append_text(&pings, REDBIN_FORMAT_DEFAULT, "[call 1 rpc/ping []]");
    wire_send_bytes(peer, pings.data, size / 2);
    for (bool is_over = false; !is_over;) {
        if (!(is_over = wire_ready(trickler, 50)))
            wire_send_bytes(trickler, "", 1);
        wire_send_bytes(peer, pings.data + size / 2, size);
        wire_expect(peer, "[reply 1 pong]");
    }
    wire_expect(trickler, "[fail 0 timeout *1.5 s to arrive (frame-time)*");
    wire_expect_end(trickler);
    wire_close(trickler);
    redbin_buffer_free(&pings);
    finish();
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("limits");
    TCase *tests = graph_case(suite, "limits");
    tcase_add_test(tests, the_table_has_every_limit_with_its_default);
    tcase_add_test(tests, frame_size);
    tcase_add_test(tests, frame_size_once_translated);
    tcase_add_test(tests, depth);
    tcase_add_test(tests, decoded_size);
    tcase_add_test(tests, growth);
    tcase_add_test(tests, reference_path);
    tcase_add_test(tests, calls_in_flight);
    tcase_add_test(tests, casts_under_way);
    tcase_add_test(tests, calls_that_wait_for_the_thread_pool);
    tcase_add_loop_test(tests, bytes_in_waiting_calls, 0, 2);
    tcase_add_test(tests, small_calls_count_with_all_their_memory);
    tcase_add_test(tests, unread_answers);
    tcase_add_test(tests, all_buffers);
    tcase_add_test(tests, all_buffers_with_unread_answers);
    tcase_add_test(tests, connections);
    tcase_add_test(tests, methods);
    tcase_add_test(tests, registrations);
    tcase_add_test(tests, sessions);
    tcase_add_test(tests, time_for_a_frame);
    return suite;
}
