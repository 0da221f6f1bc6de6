/* A daemon's session under aes256-gcm, and a peer that seals and opens its frames by hand. */
#include "proto/auth/handshake.h"
#include "proto/session/bundle.h"
#include "proto/session/incoming.h"
#include "tests/support/suite.h"
#include "tests/support/wire.h"

#include <sodium.h>
#include <stdio.h>

static redrpc_hub hub;
static redrpc_session session;
static redrpc_vault vault;
static redrpc_cipher *peer;
static redbin_graph *graph;
static redbin_buffer frames; /* that the peer gathers for a bundle, or has heard */

/* The argument is the size of the answer. */
static void on_call(redrpc_session *from, redrpc_call *call)
{
    (void)from;
    static const uint8_t zeros[2 * MAX_BUNDLE];
    redrpc_reply_pack(call, "y", zeros, (size_t)redbin_get_integer(redbin_at(call->args, 0)));
}

static void on_wants_attention(redrpc_session *from)
{
    (void)from;
}

static void open_with(const redrpc_suite *suite)
{
    static const redrpc_hub_events hub_events = {0};
    static const redrpc_session_events events = {.call = on_call,
                                                 .wants_attention = on_wants_attention};
    static const uint8_t secret[SECRET_SIZE];
    ck_assert(redrpc_hub_init(&hub, ROLE_DAEMON, &DEFAULT_LIMITS, &hub_events));
    redrpc_session_init(&session, &hub, &events);
    redrpc_share share = {.suite = suite};
    redrpc_transcript transcript = {secret, secret, 0, 0};
    session.cipher = redrpc_cipher_new(&vault, ROLE_DAEMON, secret, &share, &transcript);
    peer = redrpc_cipher_new(&vault, ROLE_CLIENT, secret, &share, &transcript);
    graph = redbin_graph_new();
}

static void set_up(void)
{
    open_with(redrpc_suite_upgrade());
}

static void tear_down(void)
{
    redrpc_session_end(&session, "the test is over");
    redrpc_hub_close(&hub);
    redrpc_vault_close(&vault);
    redbin_graph_free(graph);
    redbin_buffer_free(&frames);
}

static void add_call(int32_t id, int32_t answer_size)
{
    frame_append_value(&frames, REDBIN_FORMAT_DEFAULT,
                       redbin_pack(graph, "[w i w [i]]", "call", id, "zeros", answer_size));
}

static void send_bundle(void)
{
    redbin_buffer sealed = {0};
    ck_assert(redbin_buffer_append(&frames, (uint8_t[32]){0}, peer->suite->tag_size));
    frame_append(&sealed, frames.data, frames.size);
    frames.size = 0;
    peer->suite->seal(peer, sealed.data, sealed.size);
    redrpc_session_receive(&session, sealed.data, sealed.size);
    redbin_buffer_free(&sealed);
}

/* Adds the session's output to `frames`, opened. Returns how many tags it had. */
static size_t hear(void)
{
    redbin_buffer out = redrpc_session_take_output(&session);
    size_t tags = 0;
    for (size_t at = 0, length; at < out.size; at += FRAME_HEADER_SIZE + length, tags++) {
        length = redrpc_frame_length(out.data + at);
        ck_assert_uint_le(length, session.max_send);
        ck_assert(peer->suite->open(peer, out.data + at, FRAME_HEADER_SIZE + length));
        const uint8_t *payload = out.data + at + FRAME_HEADER_SIZE;
        size_t size = length - peer->suite->tag_size;
        if (redrpc_is_bundle(payload, size))
            ck_assert(redbin_buffer_append(&frames, payload, size));
        else
            frame_append(&frames, payload, size);
    }
    redrpc_hub_give_buffer(&hub, &out);
    return tags;
}

static const redbin_value *message_at(size_t *at)
{
    ck_assert_uint_lt(*at, frames.size);
    size_t size = redrpc_frame_length(frames.data + *at);
    *at += FRAME_HEADER_SIZE + size;
    return redbin_read(graph, frames.data + *at - size, size, NULL, NULL);
}

static void expect_replies(const int32_t *sizes, int32_t count)
{
    size_t at = 0;
    for (int32_t i = 0; i < count; i++) {
        const redbin_value *reply = message_at(&at);
        ck_assert(redbin_is_named(redbin_at(reply, 0), "reply"));
        ck_assert_int_eq(message_id(reply), i + 1);
        ck_assert_uint_eq(redbin_length(redbin_at(reply, 2)), (size_t)sizes[i]);
    }
    ck_assert_uint_eq(at, frames.size);
    frames.size = 0;
}

START_TEST(answers_that_leave_together_share_a_tag)
{
    static const int32_t sizes[] = {0, 1, 64, 5};
    for (int32_t count = 1; count <= 4; count++) {
        for (int32_t i = 0; i < count; i++)
            add_call(i + 1, sizes[i]);
        send_bundle();
        ck_assert_uint_eq(hear(), 1);
        expect_replies(sizes, count);
    }
}

START_TEST(answers_of_any_sizes_keep_their_order_and_the_limits)
{
    enum {
        COUNT = 100
    };
    uint32_t random[COUNT];
    int32_t sizes[COUNT];
    randombytes_buf_deterministic(random, sizeof random, (uint8_t[randombytes_SEEDBYTES]){_i});
    size_t most = _i % 2 ? 1000 : 2 * MAX_BUNDLE;
    session.max_send = most + 100;
    for (int32_t i = 0; i < COUNT; i++)
        add_call(i + 1, sizes[i] = (int32_t)(random[i] % most >> (random[i] >> 29)));
    send_bundle();
    ck_assert_uint_lt(hear(), COUNT);
    expect_replies(sizes, COUNT);
}

START_TEST(a_peer_that_does_not_read_is_held_back_within_a_bundle)
{
    static const int32_t sizes[] = {5000, 5000, 5000, 5000, 5000, 5000};
    hub.limits.max_queued = 16 * 4000;
    for (int32_t i = 0; i < 6; i++) {
        add_call(i + 1, sizes[i]);
        if (i % 3 == 2)
            send_bundle();
    }
    for (int32_t count = 1; count <= 6; count++) {
        ck_assert(session.held);
        hear();
        ck_assert_uint_lt(frames.size, (size_t)count * 5100);
        redrpc_session_resume(&session);
    }
    ck_assert_uint_eq(redrpc_session_stashed(&session), 0);
    expect_replies(sizes, 6);
}

START_TEST(a_bundle_that_is_cut_ends_the_connection)
{
    add_call(1, 0);
    size_t first_size = frames.size, at = 0;
    add_call(2, 0);
    frames.size = _i == 0 ? frames.size - 1 : first_size + (size_t)_i;
    send_bundle();
    ck_assert_int_eq(session.broken, REDRPC_BAD_MESSAGE);
    hear();
    ck_assert_str_eq(redbin_mold(graph, message_at(&at)), "[reply 1 #{}]");
    ck_assert_str_eq(redbin_mold(graph, message_at(&at)),
                     "[fail 0 bad-message \"a bundle ends within a frame\"]");
}

START_TEST(a_bundle_in_a_bundle_or_in_another_suite_is_no_message)
{
    if (_i == 1) {
        tear_down();
        open_with(&redrpc_chacha20_poly1305);
    }
    add_call(1, 0);
    if (_i == 0) {
        redbin_buffer inner = frames;
        frames = (redbin_buffer){0};
        frame_append(&frames, inner.data, inner.size);
        redbin_buffer_free(&inner);
    }
    send_bundle();
    hear();
    ck_assert(text_matches("[fail 0 bad-message *", redbin_mold(graph, message_at(&(size_t){0}))));
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("bundles");
    if (sodium_init() < 0 || !redrpc_suite_upgrade()) {
        puts("SKIPPED: this processor has no instructions for AES-GCM");
        return suite;
    }
    TCase *tests = suite_case(suite, "bundles");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, answers_that_leave_together_share_a_tag);
    tcase_add_loop_test(tests, answers_of_any_sizes_keep_their_order_and_the_limits, 0, 20);
    tcase_add_test(tests, a_peer_that_does_not_read_is_held_back_within_a_bundle);
    tcase_add_loop_test(tests, a_bundle_that_is_cut_ends_the_connection, 0, 6);
    tcase_add_loop_test(tests, a_bundle_in_a_bundle_or_in_another_suite_is_no_message, 0, 2);
    return suite;
}
