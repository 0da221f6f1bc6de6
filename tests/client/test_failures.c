/* What a failure says: its word, its detail, and whether the handler ran. */
#include "tests/client/fixture.h"

#include <string.h>

static test_daemon server;
static redrpc_client *client;

/* Fails with the word and the text that it is given, and with any third argument as the detail. */
static void fail_as_told(redrpc_call *call, void *context)
{
    (void)context;
    redbin_graph *graph = redrpc_call_graph(call);
    const redbin_value *args = redrpc_call_args(call);
    redrpc_fail_as(call, redbin_get_text(graph, redbin_at(args, 0), NULL), redbin_at(args, 2), "%s",
                   redbin_get_text(graph, redbin_at(args, 1), NULL));
}

static void pass_on(redrpc_call *call, void *method)
{
    redrpc_result *inner =
        redrpc_client_call_with(client, REQUEST(.method = method, .args = redrpc_call_args(call)));
    redrpc_fail_from(call, inner);
    redrpc_result_free(inner);
}

static void start(void)
{
    server = daemon_start(NULL);
    client = must_connect(OPTIONS(.address = server.address, .slots = 2));
    must_serve(client, "t/fail", fail_as_told, NULL);
    must_serve(client, "t/outer", pass_on, "t/fail");
}

static void stop(void)
{
    redrpc_client_close(client);
    daemon_stop(&server);
}

START_TEST(an_own_word_arrives_with_its_detail)
{
    redrpc_result *result =
        redrpc_client_call(client, _i ? "t/outer" : "t/fail", "s s [i]", "not-found", "no 100%", 7);
    ck_assert_int_eq(redrpc_result_code(result), REDRPC_ERROR);
    ck_assert_str_eq(redbin_mold(redrpc_result_graph(result), redrpc_result_detail(result)), "[7]");
    EXPECT(result, "not-found: no 100%");
}
END_TEST

START_TEST(a_standard_word_has_its_code)
{
    redrpc_result *result = redrpc_client_call(client, "t/fail", "s s", "bad-args", "too many");
    ck_assert_int_eq(redrpc_result_code(result), REDRPC_BAD_ARGS);
    ck_assert_ptr_null(redrpc_result_detail(result));
    EXPECT(result, "bad-args: too many");
}
END_TEST

static const char *const no_words[] = {"", "not found", "404", "a/b", "gone:", " gone", "[", "OK"};

START_TEST(text_that_is_no_word_is_named)
{
    EXPECT(redrpc_client_call(client, "t/fail", "s s", no_words[_i], "why"),
           "error: t/fail failed as \"*\", which is no word for a failure: why");
}
END_TEST

START_TEST(a_long_text_is_passed_on_whole)
{
    static char text[20000];
    memset(text, 'x', sizeof text - 1);
    redrpc_result *result = redrpc_client_call(client, "t/outer", "s s", "long", text);
    ck_assert_uint_eq(strlen(redrpc_result_message(result)), sizeof text - 1);
    redrpc_result_free(result);
}
END_TEST

static const char *const never_ran[] = {"no-method", "bad-args", "denied", "bad-message"};

START_TEST(a_failure_passed_on_never_says_that_the_outer_call_did_not_run)
{
    redrpc_result *result = redrpc_client_call(client, "t/outer", "s s", never_ran[_i], "inner");
    ck_assert_ptr_nonnull(strstr(redrpc_result_message(result), never_ran[_i]));
    EXPECT(result, "error: *: inner");
}
END_TEST

START_TEST(a_success_cannot_be_passed_on)
{
    must_serve(client, "t/wrong", pass_on, "rpc/echo");
    EXPECT(redrpc_client_call(client, "t/wrong", ""), "error: t/wrong passed on a success*");
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("client failures");
    TCase *tests = suite_case(suite, "words");
    tcase_add_checked_fixture(tests, start, stop);
    tcase_add_loop_test(tests, an_own_word_arrives_with_its_detail, 0, 2);
    tcase_add_test(tests, a_standard_word_has_its_code);
    tcase_add_loop_test(tests, text_that_is_no_word_is_named, 0,
                        sizeof no_words / sizeof *no_words);
    tcase_add_test(tests, a_long_text_is_passed_on_whole);
    tcase_add_loop_test(tests, a_failure_passed_on_never_says_that_the_outer_call_did_not_run, 0,
                        sizeof never_ran / sizeof *never_ran);
    tcase_add_test(tests, a_success_cannot_be_passed_on);
    return suite;
}
