/* The session core alone: bytes and the time go in, bytes come out. */
#include "proto/session/incoming.h"
#include "tests/support/suite.h"
#include "tests/support/wire.h"

#include <string.h>

static redrpc_hub hub;
static redrpc_session session;
static redrpc_call *kept;
static int cancellations;
static redbin_buffer transcript;

static void count_cancellation(redrpc_call *call, void *context)
{
    (void)call, (void)context;
    cancellations++;
}

/* The method `keep` is left to the test; any other answers with the length of its arguments. */
static void on_call(redrpc_session *from, redrpc_call *call)
{
    (void)from;
    if (strcmp(redrpc_call_method(call), "keep") != 0) {
        redrpc_reply_pack(call, "[s i]", redrpc_call_method(call),
                          (int32_t)redbin_length(redrpc_call_args(call)));
        return;
    }
    kept = call;
    redrpc_call_on_cancel(call, count_cancellation, NULL);
}

static void on_wants_attention(redrpc_session *from)
{
    (void)from;
}

static void open_as(redrpc_role role)
{
    static const redrpc_hub_events hub_events = {0};
    static const redrpc_session_events events = {.call = on_call,
                                                 .wants_attention = on_wants_attention};
    ck_assert(redrpc_hub_init(&hub, role, &DEFAULT_LIMITS, &hub_events));
    redrpc_session_init(&session, &hub, &events);
}

static void set_up(void)
{
    kept = NULL; /* for where Check cannot fork */
    cancellations = 0;
    open_as(ROLE_DAEMON);
}

static void tear_down(void)
{
    redrpc_session_end(&session, "the test is over");
    redrpc_hub_close(&hub);
    redbin_buffer_free(&transcript);
}

static void feed(const char *text)
{
    redbin_buffer frame = {0};
    frame_append_text(&frame, REDBIN_FORMAT_DEFAULT, text);
    redrpc_session_receive(&session, frame.data, frame.size);
    redbin_buffer_free(&frame);
}

static void pass_time(redrpc_time span)
{
    redrpc_hub_set_time(&hub, redrpc_hub_now(&hub) + span);
    redrpc_hub_run(&hub);
}

/* All that the session has written since the last look, as Red text. */
static void expect_output(const char *pattern)
{
    redbin_buffer out = redrpc_session_take_output(&session);
    redbin_graph *graph = redbin_graph_new();
    transcript.size = 0;
    ck_assert(redbin_buffer_printf(&transcript, "%s", ""));
    for (size_t at = 0; at < out.size;
         at += FRAME_HEADER_SIZE + redrpc_frame_length(out.data + at)) {
        const redbin_value *message = redbin_read(graph, out.data + at + FRAME_HEADER_SIZE,
                                                  redrpc_frame_length(out.data + at), NULL, NULL);
        ck_assert(redbin_buffer_printf(&transcript, "%s", redbin_mold(graph, message)));
    }
    ck_assert_msg(text_matches(pattern, (char *)transcript.data), "expected %s, got %.1500s",
                  pattern, transcript.data);
    redbin_graph_free(graph);
    redrpc_hub_give_buffer(&hub, &out);
}

START_TEST(frames_may_be_split_at_any_two_points)
{
    redbin_buffer bytes = {0};
    frame_append_text(&bytes, REDBIN_FORMAT_COMPACT, "[call 1 a [x]]");
    frame_append_text(&bytes, REDBIN_FORMAT_COMPACT, "[call 2 b/2 []]");
    for (size_t first = 0; first <= bytes.size; first++) {
        for (size_t second = first; second <= bytes.size; second++) {
            redrpc_session_receive(&session, bytes.data, first);
            redrpc_session_receive(&session, bytes.data + first, second - first);
            redrpc_session_receive(&session, bytes.data + second, bytes.size - second);
            expect_output("[reply 1 [\"a\" 1]][reply 2 [\"b/2\" 0]]");
        }
    }
    ck_assert_ptr_null(session.in.data);
    redbin_buffer_free(&bytes);
}

START_TEST(memory_follows_the_bytes_and_not_the_length)
{
    redrpc_session_receive(&session, (uint8_t[]){0, 0xFF, 0xFF, 0xFF, 'R'}, 5);
    size_t space;
    ck_assert_ptr_nonnull(redrpc_session_input_space(&session, &space));
    ck_assert_uint_le(session.in.capacity, 4096);
    expect_output("");
}

START_TEST(an_oversized_length_breaks_the_session_with_nothing_allocated)
{
    redrpc_session_receive(&session, (uint8_t[]){1, 0, 0, 1, 'R'}, 5);
    expect_output("[fail 0 too-large *16777217*16777216 (max-frame)*]");
    ck_assert_ptr_null(session.in.data);
    feed("[call 1 a []]");
    expect_output("");
}

static const char *const exchanges[][2] = {
    {"[CALL 1 'a/b []]", "[reply 1 [\"a/b\" 0]]"},
    {"[call 1 \"ž 語 🦀\" [] #[odd: 1 timeout: #(none)]]", "[reply 1 [\"ž 語 🦀\" 0]]"},
    {"[call 1 a [] #[timeout: 2 window: 0]]", "[reply 1 *"},
    {"[cast 0 a []]", ""},
    {"[reply 9 late]", ""},
    {"[item 9 late]", ""},
    {"[fail 9 error \"late\"]", ""},
    {"[more 9 1]", ""},
    {"[cancel 0]", ""},
    {"42", "[fail 0 bad-message *a block*"},
    {"[]", "[fail 0 bad-message *starts with*"},
    {"[shout 7 a []]", "[fail 7 bad-message *starts with*"},
    {"[call]", "[fail 0 bad-message *"},
    {"[call 0 a []]", "[fail 0 bad-message *positive id*"},
    {"[call -1 a []]", "[fail 0 bad-message *positive id*"},
    {"[call x a []]", "[fail 0 bad-message *"},
    {"[call 7 a]", "[fail 7 bad-message *"},
    {"[call 7 5 []]", "[fail 7 bad-message *"},
    {"[call 7 a 5]", "[fail 7 bad-message *"},
    {"[call 7 a [] []]", "[fail 7 bad-message *"},
    {"[call 7 a [] #[] 5]", "[fail 7 bad-message *"},
    {"[call 7 \"\" []]", "[fail 7 bad-message *empty*"},
    {"[call 7 \"a^/b\" []]", "[fail 7 bad-message *control*"},
    {"[call 7 a/(b) []]", "[fail 7 bad-message *path! of words*"},
    {"[call 7 a [] #[timeout: \"1\"]]", "[fail 7 bad-message *timeout*"},
    {"[call 7 a [] #[window: -1]]", "[fail 7 bad-message *window*"},
    {"[call 7 a [] #[timeout: 0:00:00]]", "[fail 7 timeout *no time left*"},
    {"[more 7 -1]", "[fail 0 bad-message *negative*"},
    {"[reply 7]", "[fail 0 bad-message *"},
};

START_TEST(each_message_gets_its_answer_and_the_session_lives)
{
    feed(exchanges[_i][0]);
    expect_output(exchanges[_i][1]);
    feed("[call 1 a []]");
    expect_output("[reply 1 *");
}

START_TEST(a_name_has_at_most_255_bytes)
{
    char text[MAX_METHOD_NAME + 2] = {0};
    redrpc_name name;
    ck_assert_ptr_null(redrpc_name_from_text(&name, memset(text, 'a', MAX_METHOD_NAME)));
    ck_assert_ptr_nonnull(redrpc_name_from_text(&name, memset(text, 'a', MAX_METHOD_NAME + 1)));
    ck_assert_ptr_nonnull(redrpc_name_from_text(&name, "caf\xE9"));
    redrpc_name_fold(&name, "Größe/ŽÁBA");
    redrpc_name other;
    redrpc_name_fold(&other, "GRÖßE/žába");
    ck_assert_str_eq(name.text, other.text);
}

START_TEST(a_deadline_answers_once_and_frees_the_id)
{
    feed("[call 1 keep [] #[timeout: 0:00:05]]");
    pass_time(5 * SECOND - 1);
    expect_output("");
    ck_assert_double_eq_tol(redrpc_call_time_left(kept), 1e-6, 1e-9);
    pass_time(1);
    expect_output("[fail 1 timeout \"keep did not answer in 5 s\"]");
    ck_assert_int_eq(cancellations, 1);

    feed("[call 1 a []]");
    redrpc_reply_pack(kept, "s", "late");
    expect_output("[reply 1 [\"a\" 0]]");
    ck_assert_uint_eq(hub.live_count, 0);
}

START_TEST(an_id_in_use_is_refused_and_its_call_goes_on)
{
    feed("[call 1 keep []]");
    feed("[call 1 a []]");
    redrpc_reply_pack(kept, "i", 5);
    expect_output("[fail 0 bad-message *in use*][reply 1 5]");
}

START_TEST(a_cancelled_call_holds_its_slot_until_the_grace_time_passes)
{
    hub.limits.max_calls = 1;
    feed("[call 1 keep []]");
    feed("[cancel 1]");
    feed("[cancel 1]");
    feed("[call 2 a []]");
    expect_output("[fail 1 cancelled *][fail 2 busy *max-calls*]");
    ck_assert_int_eq(cancellations, 1);
    pass_time(hub.limits.cancel_grace);
    feed("[call 3 a []]");
    expect_output("[reply 3 *");
}

START_TEST(a_client_answers_for_a_cancelled_call_only_when_its_handler_ends)
{
    tear_down();
    open_as(ROLE_CLIENT);
    feed("[call 1 keep [] #[key: \"web\"]]");
    feed("[cancel 1]");
    expect_output("");
    ck_assert(redrpc_call_cancelled(kept));
    ck_assert_str_eq(redrpc_call_key_name(kept), "web");
    redrpc_fail(kept, REDRPC_CANCELLED, "stopped");
    expect_output("[fail 1 cancelled \"stopped\"]");
}

static void count_end(redrpc_request *request, const redrpc_answer *answer)
{
    (void)request, (void)answer;
    cancellations++;
}

START_TEST(sessions_whose_numbers_have_wrapped_keep_their_ids_apart)
{
    feed("[call 1 keep []]");
    redrpc_request request;
    redrpc_invocation ping = {.method = hub.kind_words[KIND_CALL],
                              .args = redbin_new_block(hub.scratch)};
    static const redrpc_request_events events = {.end = count_end};
    ck_assert(redrpc_request_start(&request, &session, &ping, &events, NULL));

    redrpc_session twin;
    hub.next_session = session.number;
    redrpc_session_init(&twin, &hub, session.events);
    redbin_buffer frames = {0};
    frame_append_text(&frames, REDBIN_FORMAT_DEFAULT, "[cancel 1]");
    frame_append_text(&frames, REDBIN_FORMAT_DEFAULT, "[reply 1 forged]");
    redrpc_session_receive(&twin, frames.data, frames.size);
    redbin_buffer_free(&frames);
    redrpc_session_end(&twin, "the test is over");
    ck_assert_int_eq(cancellations, 0);

    feed("[cancel 1]");
    feed("[reply 1 real]");
    ck_assert_int_eq(cancellations, 2);
}

START_TEST(a_caller_cannot_name_its_own_key)
{
    feed("[call 1 keep [] #[key: \"root\"]]");
    ck_assert_ptr_null(redrpc_call_key_name(kept));
}

START_TEST(an_item_beyond_the_window_fails_the_call)
{
    feed("[call 1 keep [] #[window: 1]]");
    ck_assert(redrpc_item_pack(kept, "i", 1));
    ck_assert_uint_eq(redrpc_call_room(kept), 0);
    feed("[more 1 1]");
    ck_assert(redrpc_item_pack(kept, "i", 2));
    ck_assert(!redrpc_item_pack(kept, "i", 3));
    redrpc_reply_pack(kept, "_");
    expect_output("[item 1 1][item 1 2][fail 1 error *window*]");
    ck_assert_int_eq(cancellations, 0);
}

START_TEST(a_failure_carries_its_detail_and_mends_its_text)
{
    feed("[call 1 keep []]");
    redrpc_fail_with(kept, REDRPC_OK, "caf\xE9", redbin_new_pair(redrpc_call_graph(kept), 1, 2));
    expect_output("[fail 1 error \"caf?\" 1x2]");
    feed("[call 2 keep []]");
    redrpc_reply_pack(kept, "s", "caf\xE9");
    expect_output("[fail 2 error *UTF-8*]");
}

START_TEST(casts_outlast_their_session_and_calls_do_not)
{
    feed("[cast 0 keep []]");
    redrpc_call *cast = kept;
    feed("[call 1 keep []]");
    redrpc_session_end(&session, "gone");
    ck_assert(!redrpc_call_cancelled(cast));
    ck_assert(redrpc_call_cancelled(kept));
}

START_TEST(too_many_casts_hold_the_input_back_and_none_is_lost)
{
    hub.limits.max_calls = 1;
    feed("[cast 0 keep []]");
    feed("[call 1 a []]");
    ck_assert(session.held);
    expect_output("");
    redrpc_reply_pack(kept, "_");
    redrpc_session_resume(&session);
    expect_output("[reply 1 *");
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("session");
    TCase *tests = suite_case(suite, "session");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, frames_may_be_split_at_any_two_points);
    tcase_add_test(tests, memory_follows_the_bytes_and_not_the_length);
    tcase_add_test(tests, an_oversized_length_breaks_the_session_with_nothing_allocated);
    tcase_add_loop_test(tests, each_message_gets_its_answer_and_the_session_lives, 0,
                        sizeof exchanges / sizeof *exchanges);
    tcase_add_test(tests, a_name_has_at_most_255_bytes);
    tcase_add_test(tests, a_deadline_answers_once_and_frees_the_id);
    tcase_add_test(tests, an_id_in_use_is_refused_and_its_call_goes_on);
    tcase_add_test(tests, a_cancelled_call_holds_its_slot_until_the_grace_time_passes);
    tcase_add_test(tests, a_client_answers_for_a_cancelled_call_only_when_its_handler_ends);
    tcase_add_test(tests, sessions_whose_numbers_have_wrapped_keep_their_ids_apart);
    tcase_add_test(tests, a_caller_cannot_name_its_own_key);
    tcase_add_test(tests, an_item_beyond_the_window_fails_the_call);
    tcase_add_test(tests, a_failure_carries_its_detail_and_mends_its_text);
    tcase_add_test(tests, casts_outlast_their_session_and_calls_do_not);
    tcase_add_test(tests, too_many_casts_hold_the_input_back_and_none_is_lost);
    return suite;
}
