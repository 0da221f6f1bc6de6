/* What a failure says: its word, its detail, and whether the handler ran. */
#include "tests/client/failing.h"
#include "tests/client/fixture.h"

#include <string.h>

static test_daemon server;
static redrpc_client *client;

static void pass_on(redrpc_call *call, void *method)
{
    redrpc_result *inner =
        redrpc_client_call_with(client, REQUEST(.method = method, .args = redrpc_call_args(call)));
    redrpc_fail_from(call, inner);
    redrpc_result_free(inner);
}

static void start_with(const char *const *flags, bool as_worker, bool allow_code)
{
    server = daemon_start(flags);
    client = must_connect(OPTIONS(.address = server.address, .slots = 2, .allow_code = allow_code));
    for (const redrpc_method *method = failing_methods; as_worker && method->name; method++)
        ck_assert(redrpc_client_serve(client, method, NULL));
    must_serve(client, "t/outer", pass_on, "t/fail");
}

static void start_worker(void)
{
    start_with(NULL, true, false);
}

static void start_module(void)
{
    start_with(COMMAND("--module", FAILING_MODULE), false, false);
}

/* In these two, code in an answer gets one step further before it is refused. */

static void start_worker_that_allows_code(void)
{
    start_with(NULL, true, true);
}

static void start_module_that_allows_code(void)
{
    start_with(COMMAND("--module", FAILING_MODULE, "--allow-code"), false, false);
}

static void stop(void)
{
    redrpc_client_close(client);
    daemon_stop(&server);
}

START_TEST(an_own_word_arrives_with_its_detail)
{
    static const char *const methods[] = {"t/fail", "t/fail-blocking", "t/outer"};
    redrpc_result *result =
        redrpc_client_call(client, methods[_i], "s s [i]", "not-found", "no 100%", 7);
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

START_TEST(a_failure_after_an_item_never_says_that_the_call_did_not_run)
{
    static const char *const words[] = {"no-method", "bad-args",    "denied",
                                        "busy",      "bad-message", "closing"};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        EXPECT(redrpc_client_call(client, "t/late", "s s", words[i], "why"),
               "error: *, after the stream had begun: why");
    EXPECT(redrpc_client_call(client, "t/late", "s s", "sold-out", "why"), "sold-out: why");
}
END_TEST

START_TEST(an_answer_that_holds_code_is_an_error)
{
    static const char *const parts[] = {"reply", "item", "detail"};
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
        EXPECT(redrpc_client_call(client, "t/code", "w", parts[i]), "error: *holds code*");
}
END_TEST

START_TEST(a_success_cannot_be_passed_on)
{
    must_serve(client, "t/wrong", pass_on, "rpc/echo");
    EXPECT(redrpc_client_call(client, "t/wrong", ""), "error: t/wrong passed on a success*");
}
END_TEST

static TCase *add_case(Suite *suite, const char *name, void (*start)(void))
{
    TCase *tests = suite_case(suite, name);
    tcase_add_checked_fixture(tests, start, stop);
    tcase_add_test(tests, an_answer_that_holds_code_is_an_error);
    return tests;
}

static void add_words(TCase *tests)
{
    tcase_add_loop_test(tests, an_own_word_arrives_with_its_detail, 0, 3);
    tcase_add_test(tests, a_standard_word_has_its_code);
    tcase_add_loop_test(tests, text_that_is_no_word_is_named, 0,
                        sizeof no_words / sizeof *no_words);
    tcase_add_test(tests, a_long_text_is_passed_on_whole);
    tcase_add_loop_test(tests, a_failure_passed_on_never_says_that_the_outer_call_did_not_run, 0,
                        sizeof never_ran / sizeof *never_ran);
    tcase_add_test(tests, a_failure_after_an_item_never_says_that_the_call_did_not_run);
    tcase_add_test(tests, a_success_cannot_be_passed_on);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("client failures");
    add_words(add_case(suite, "worker", start_worker));
    add_words(add_case(suite, "module", start_module));
    add_case(suite, "worker with code", start_worker_that_allows_code);
    add_case(suite, "module with code", start_module_that_allows_code);
    return suite;
}
