/*
 * Small input that could stand for much work or memory. Each is sent so often that a daemon which
 * fell for it would pass its cap on CPU time or on memory, and be stopped by the kernel.
 */
#include "tests/faults/fixture.h"
#include "tests/server/http/web.h"

#include <arpa/inet.h>
#include <endian.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

enum {
    TIMES = MEMORY_IS_MEASURABLE ? 40 : 8 /* under a sanitizer the caps prove little */
};

static test_daemon server;
static wire *peer;

static void start(const char *const *flags)
{
    server = capped_daemon_start(flags);
    peer = wire_connect(server.address);
}

static void finish(void)
{
    wire_expect_quiet(peer);
    wire_close(peer);
    daemon_stop(&server);
}

static char *letters(size_t count)
{
    char *text = redbin_graph_alloc(test_graph, count + 1);
    text[count] = '\0';
    return memset(text, 'x', count);
}

static const redbin_value *distinct_objects_with_field(const char *name, size_t count)
{
    const redbin_value *block = redbin_new_block(test_graph);
    for (size_t i = 0; i < count; i++)
        redbin_append(test_graph, block,
                      redbin_set(test_graph, redbin_new_object(test_graph), name,
                                 redbin_new_none(test_graph)));
    return block;
}

enum {
    BOMBS = 6
};

/* Each is some KiB as Redbin, and tens of MiB at least without sharing. */
static const redbin_value *bomb(int which)
{
    switch (which) {
    case 0:
        return doubling(40);
    case 1:
        return redbin_as(test_graph, REDBIN_PAREN, doubling(40));
    case 2:
        return repeated(repeated(redbin_new_integer(test_graph, 1), 2000), 2000);
    case 3:
        return repeated(redbin_new_string(test_graph, letters(32 * KIB)), 2000);
    case 4:
        return repeated(redbin_new_word(test_graph, letters(16 * KIB)), 2000);
    default:
        return distinct_objects_with_field(letters(16 * KIB), 2000);
    }
}

START_TEST(shared_values_are_not_expanded_for_preserves)
{
    static const redbin_format formats[] = {REDBIN_FORMAT_PRESERVES, REDBIN_FORMAT_PRESERVES_DRAFT,
                                            REDBIN_FORMAT_PRESERVES_ZC};
    start(NULL);
    wire *workers[COUNT_OF(formats)];
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        workers[i] = wire_connect(server.address);
        workers[i]->format = formats[i];
        wire_say(workers[i], "[call 1 rpc/register [sink]]");
        wire_expect_reply(workers[i]);
    }
    redbin_buffer frame = {0};
    frame_append_value(&frame, REDBIN_FORMAT_DEFAULT,
                       redbin_pack(test_graph, "[w i w [v]]", "call", 1, "sink", bomb(_i)));
    for (int i = 0; i < TIMES; i++) {
        wire_send_bytes(peer, frame.data, frame.size);
        wire_expect(peer, "[fail 1 too-large *growth limit*max-growth*");
    }
    redbin_buffer_free(&frame);
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        wire_expect_quiet(workers[i]);
        wire_close(workers[i]);
    }
    finish();
}
END_TEST

START_TEST(shared_values_are_not_expanded_for_json)
{
#if WITH_HTTP
    start(NULL);
    wire *worker = wire_worker(server.address, "source", "");
    wire *client = wire_connect(server.address);
    const redbin_value *answer = bomb(_i);
    for (int i = 0; i < TIMES / 4; i++) {
        web_post(client, "/call/source", AS_JSON, "[]", 2);
        wire_send(worker, redbin_pack(test_graph, "[w i v]", "reply",
                                      message_id(wire_receive(worker)), answer));
        web_expect(client, 413, "*too-large*growth limit*max-growth*");
    }
    wire_close(client);
    wire_close(worker);
    finish();
#else
    puts("SKIPPED: HTTP with JSON, which this build lacks");
#endif
}
END_TEST

START_TEST(shared_values_pass_between_redbin_peers_at_their_own_size)
{
    start(NULL);
    for (int which = 0; which < BOMBS; which++) {
        wire_send(peer, redbin_pack(test_graph, "[w i s [v]]", "call", 1, "rpc/echo", bomb(which)));
        wire_expect_reply(peer);
        ck_assert_uint_lt(peer->payload.size, 128 * KIB);
    }
    finish();
}
END_TEST

START_TEST(zero_copy_pointers_are_not_followed_without_end)
{
    enum {
        LEVELS = 40,
        SEQUENCE = 0xB
    };
    /* After the header, each level is a size and two pointers to the level before. */
    uint64_t words[4 + 4 * LEVELS] = {htole64(0xFF), htole64(32 | SEQUENCE),
                                      htole64(sizeof words - 24)};
    for (size_t at = 4; at < COUNT_OF(words); at += 4) {
        words[at] = htole64(16);
        words[at + 1] = words[at + 2] = htole64((at > 4 ? 32 : 0) | SEQUENCE);
    }
    start(NULL);
    for (int i = 0; i < TIMES; i++) {
        wire_send_payload(peer, words, sizeof words);
        wire_expect(peer, "[fail 0 too-large *max-growth 64*");
    }
    finish();
}
END_TEST

static void register_spec(const char *name, const redbin_value *spec)
{
    wire_send(peer, redbin_pack(test_graph, "[w i s [s #[spec: v]]]", "call", 1, "rpc/register",
                                name, spec));
}

START_TEST(a_spec_cannot_multiply_its_types)
{
    start(NULL);
    const redbin_value *types = repeated(redbin_new_word(test_graph, "any-string!"), 3000);
    const redbin_value *spec = redbin_new_block(test_graph);
    for (int i = 0; i < 1500; i++)
        redbin_append(test_graph, redbin_append(test_graph, spec, redbin_new_word(test_graph, "a")),
                      types);
    for (int i = 0; i < TIMES; i++) {
        register_spec("many", spec);
        wire_expect(peer, "[fail 1 too-large *a spec and its doc*");
    }

    /* Nor does a refusal print them all, only to cut the text. */
    register_spec("long", redbin_pack(test_graph, "[w v]", "a", types));
    wire_expect_reply(peer);
    for (int batch = 0; batch < 100; batch++) {
        redbin_buffer frames = {0};
        for (int i = 0; i < 200; i++)
            frame_append_text(&frames, REDBIN_FORMAT_DEFAULT, "[call 1 long [5]]");
        wire_flush(peer, &frames);
        for (int i = 1; i < 200; i++)
            wire_receive(peer);
        wire_expect(peer, "[fail 1 bad-args *must be [any-string! *, not integer!*");
    }
    finish();
}
END_TEST

START_TEST(no_spec_spoils_the_list_of_methods)
{
    start(NULL);
    const redbin_value *cycle = redbin_new_block(test_graph);
    redbin_append(test_graph, cycle, cycle);
    const redbin_value *poisons[] = {
        doubling(40), cycle, redbin_new_error(test_graph, 9999),
        redbin_new_units(test_graph, REDBIN_STRING,
                         (redbin_units){(const uint8_t[]){0x00, 0xD8}, 1, 2}),
        NULL};
    const redbin_value *local = redbin_load(test_graph, "/local", NULL);
    for (size_t i = 0; poisons[i]; i++) {
        register_spec("poison", redbin_pack(test_graph, "[[v] w]", poisons[i], "a"));
        wire_expect(peer, "[fail 1 bad-args *has no place*");
        register_spec("poison", redbin_pack(test_graph, "[v v]", local, poisons[i]));
        wire_expect(peer, "[fail 1 bad-args *has no place*");
    }

    const redbin_value *secrets =
        redbin_set(test_graph, redbin_new_object(test_graph), "a", doubling(40));
    register_spec("bound",
                  repeated(redbin_bind(test_graph, redbin_new_word(test_graph, "a"), secrets), 1));
    wire_expect_reply(peer);
    wire_say(peer, "[call 1 rpc/methods []]");
    const redbin_value *listed = redbin_get(redbin_at(wire_expect_reply(peer), 2), "bound");
    const redbin_value *word = redbin_at(redbin_get(listed, "spec"), 0);
    ck_assert(redbin_is_named(word, "a") && !redbin_get_binding(word));
    finish();
}
END_TEST

START_TEST(large_specs_are_left_out_of_a_list_that_would_not_fit)
{
    start(COMMAND("--max-frame=1MiB"));
    const redbin_value *spec = redbin_pack(test_graph, "[s]", letters(200 * KIB));
    for (int i = 0; i < 100; i++) {
        char name[16];
        snprintf(name, sizeof name, "m%d", i);
        register_spec(name, spec);
        wire_expect_reply(peer);
    }
    for (int i = 0; i < 20 * TIMES; i++) {
        wire_say(peer, "[cast 0 rpc/methods []]");
        wire_say(peer, "[call 1 rpc/methods []]");
        wire_expect_reply(peer);
    }
    wire_say(peer, "[call 1 rpc/methods []]");
    wire_expect(peer, "*\"math/add\" #[doc: \"Adds two numbers\" spec: *\"m99\" #[workers: 1]*");
    finish();
}
END_TEST

/* Ids that differ only in their high bits, and names that collide under common string hashes. */
START_TEST(ids_and_names_cannot_be_made_to_collide)
{
    enum {
        BITS = 14,
        ROUNDS = 4
    };
    static const char *const twins[2][2] = {{"a^", "b="}, {"b_", "a~"}}; /* times 33, and 31 */
    start(COMMAND("--max-calls=16384", "--max-queued=1GiB"));
    redbin_buffer calls = {0}, nudges = {0};
    for (int32_t i = 1; i < 1 << BITS; i++) {
        char name[2 * BITS + 1] = "";
        for (int bit = 0; bit < BITS; bit++)
            snprintf(name + 2 * bit, 3, "%s", twins[_i == 1][i >> bit & 1]);
        redbin_graph_reset(test_graph);
        int32_t id = i << (31 - BITS);
        frame_append_value(
            &calls, REDBIN_FORMAT_DEFAULT,
            _i ? redbin_pack(test_graph, "[w i s [s]]", "cast", 0, "rpc/register", name)
               : redbin_pack(test_graph, "[w i s [i]]", "call", id, "demo/sleep", 600000));
        frame_append_value(
            &nudges, REDBIN_FORMAT_DEFAULT,
            _i ? redbin_pack(test_graph, "[w i s [s]]", "cast", 0, "rpc/register", name)
               : redbin_pack(test_graph, "[w i i]", "more", id, 1));
    }
    wire_flush(peer, &calls);
    for (int round = 0; round < (_i ? ROUNDS : 8 * ROUNDS); round++)
        wire_send_bytes(peer, nudges.data, nudges.size);
    redbin_buffer_free(&nudges);
    wire_expect_quiet(peer);
    ck_assert_double_ge(daemon_stat(&server, _i ? "methods" : "in-flight"), (1 << BITS) - 1);
    finish();
}
END_TEST

START_TEST(a_worker_finds_the_oldest_call_without_a_look_at_every_method)
{
    enum {
        METHODS = 16000,
        ROUNDS = 3
    };
    start(COMMAND("--max-calls=16384", "--max-queued=1GiB", "--max-queued-total=2GiB"));
    if (MEMORY_IS_MEASURABLE)
        set_soft_limit(server.process.pid, RLIMIT_DATA, 256 * MIB);
    wire *worker = wire_connect(server.address);
    redbin_buffer offers = {0}, casts = {0}, replies = {0};
    for (int i = 0; i < METHODS; i++) {
        char name[16];
        snprintf(name, sizeof name, "m%d", i);
        redbin_graph_reset(test_graph);
        frame_append_value(&offers, REDBIN_FORMAT_DEFAULT,
                           redbin_pack(test_graph, "[w i s [s]]", "cast", 0, "rpc/register", name));
        frame_append_value(
            &casts, REDBIN_FORMAT_DEFAULT,
            redbin_pack(test_graph, "[w i s [i] #[timeout: i]]", "cast", 0, name, i, 600));
    }
    wire_flush(worker, &offers);
    wire_expect_quiet(worker);

    /* All the calls wait at once. Then the worker gets slots for all, and they come in order. */
    for (int round = 0; round < ROUNDS; round++) {
        wire_say(worker, "[call 1 rpc/register [m0 #[slots: 1]]]");
        wire_expect_reply(worker);
        wire_send_bytes(peer, casts.data, casts.size);
        daemon_await_stat(&server, "waiting", METHODS - 1);
        wire_say(worker, "[cast 0 rpc/register [m0 #[slots: %d]]]", METHODS);
        for (int i = 0; i < METHODS; i++) {
            const redbin_value *call = wire_receive(worker);
            if (redbin_get_integer(redbin_at(redbin_at(call, 3), 0)) != i)
                ck_abort_msg("call %d is out of order", i);
            frame_append_value(&replies, REDBIN_FORMAT_DEFAULT,
                               redbin_pack(test_graph, "[w i _]", "reply", message_id(call)));
        }
        wire_flush(worker, &replies);
    }
    redbin_buffer_free(&casts);
    wire_close(worker);
    finish();
}
END_TEST

START_TEST(a_stream_that_nobody_reads_neither_holds_the_loop_nor_outlasts_its_deadline)
{
    start(NULL);
    wire_say(peer, "[cast 0 demo/count [100]]");
    wire_expect_quiet(peer);
    daemon_await_stat(&server, "in-flight", 0);
    ck_assert_double_eq(daemon_stat(&server, "failures"), 0);

    wire_say(peer, "[cast 0 demo/count [2000000000] #[timeout: 0.2]]");
    wire_expect_quiet(peer);
    free(process_await(&server.process, "a cast to demo/count failed: timeout"));
    finish();
}
END_TEST

static void send_large_ping(void)
{
    redbin_graph_reset(test_graph);
    wire_send(peer, loaded_call(1, "rpc/ping", "[]", zero_bytes(4 * MIB)));
    wire_expect_reply(peer);
}

/* The limits count bytes, so a few of them must not be able to keep a large buffer each. */
START_TEST(stalled_peers_cannot_hoard_spare_buffers)
{
    static const char *const stalls[] = {"\1", "POST /rpc HTTP/1.1\r\n" HOST AS_REDBIN
                                               "Content-Length: 100000\r\n\r\n"};
    enum {
        HOARDERS = 3 * TIMES
    };
    if (_i == 1 && !WITH_HTTP) {
        puts("SKIPPED: HTTP, which this build lacks");
        return;
    }
    start(NULL);
    wire *hoarders[HOARDERS];
    for (size_t i = 0; i < HOARDERS; i++) {
        hoarders[i] = wire_connect(server.address);
        if (i % 3 == 0)
            send_large_ping();
        wire_send_bytes(hoarders[i], stalls[_i], strlen(stalls[_i]));
        wire_expect_quiet(peer);
    }
    for (size_t i = 0; i < HOARDERS; i++)
        wire_close(hoarders[i]);
    finish();
}
END_TEST

START_TEST(peers_that_leave_without_reading_leave_little_behind)
{
    start(COMMAND("--max-queued=1GiB", "--max-queued-total=20MiB"));
    redbin_buffer frame = {0};
    frame_append_value(
        &frame, REDBIN_FORMAT_DEFAULT,
        redbin_pack(test_graph, "[w i s [v]]", "call", 1, "rpc/echo", zero_bytes(7 * MIB)));
    enum {
        LEAVERS = TIMES / 2
    };
    wire *leavers[LEAVERS];
    for (size_t i = 0; i < LEAVERS; i++) {
        leavers[i] = wire_connect(server.address);
        wire_send_bytes(leavers[i], frame.data, frame.size);
        ck_assert(wire_ready(leavers[i], 30000));
        uint32_t length;
        ck_assert_int_eq(recv(leavers[i]->socket, &length, sizeof length, MSG_WAITALL), 4);
        ck_assert_uint_gt(ntohl(length), 7 * MIB);
        shutdown(leavers[i]->socket, SHUT_WR);
        daemon_await_stat(&server, "buffered-bytes", 0);
    }
    for (size_t i = 0; i < LEAVERS; i++)
        wire_close(leavers[i]);
    redbin_buffer_free(&frame);
    finish();
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("crafted");
    TCase *tests = graph_case(suite, "crafted");
    tcase_add_loop_test(tests, shared_values_are_not_expanded_for_preserves, 0, BOMBS);
    tcase_add_loop_test(tests, shared_values_are_not_expanded_for_json, 0, BOMBS);
    tcase_add_test(tests, shared_values_pass_between_redbin_peers_at_their_own_size);
    tcase_add_test(tests, zero_copy_pointers_are_not_followed_without_end);
    tcase_add_test(tests, a_spec_cannot_multiply_its_types);
    tcase_add_test(tests, no_spec_spoils_the_list_of_methods);
    tcase_add_test(tests, large_specs_are_left_out_of_a_list_that_would_not_fit);
    tcase_add_loop_test(tests, ids_and_names_cannot_be_made_to_collide, 0, 3);
    tcase_add_test(tests, a_worker_finds_the_oldest_call_without_a_look_at_every_method);
    tcase_add_test(tests,
                   a_stream_that_nobody_reads_neither_holds_the_loop_nor_outlasts_its_deadline);
    tcase_add_loop_test(tests, stalled_peers_cannot_hoard_spare_buffers, 0, 2);
    tcase_add_test(tests, peers_that_leave_without_reading_leave_little_behind);
    return suite;
}
