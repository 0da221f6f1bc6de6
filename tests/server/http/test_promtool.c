/* GET /metrics, judged by Prometheus's own checker. */
#include "tests/server/http/web.h"
#include "tests/support/suite.h"

static const char *promtool = "promtool";

static void check_metrics(const test_daemon *server)
{
    const web_answer *answer = web_get(server, "/metrics");
    ck_assert_int_eq(answer->status, 200);
    outcome result = process_run(COMMAND(promtool, "check", "metrics"), answer->body);
    ck_assert_msg(result.status == 0, "%.900s%.900s", result.out, result.err);
    outcome_free(&result);
}

START_TEST(passes_when_fresh_and_with_awkward_names)
{
    test_daemon server = daemon_start(NULL);
    check_metrics(&server);
    wire *worker = wire_worker(server.address, "{a\"b\\n,c=\xC3\xA9\\}", "#[spec: [n [integer!]]]");
    wire_say(worker, "[call 2 {a\"b\\n,c=\xC3\xA9\\} []]");
    wire_expect(worker, "[fail 2 bad-args *");
    check_metrics(&server);
    wire_close(worker);
    daemon_stop(&server);
}

START_TEST(the_example_alerts_are_valid)
{
    const char *rules = SOURCE_DIR "/server/metrics/alerts.yml";
    outcome result = process_run(COMMAND(promtool, "check", "rules", rules), NULL);
    ck_assert_msg(result.status == 0, "%.900s%.900s", result.out, result.err);
    outcome_free(&result);
}

Suite *test_suite(void)
{
    if (!program_exists(promtool) && !program_exists(promtool = BUILD_DIR "/tools/promtool"))
        suite_skip("promtool is not installed; it comes with Debian's package prometheus");
    Suite *suite = suite_create("promtool");
    TCase *tests = suite_case(suite, "promtool");
    tcase_add_test(tests, passes_when_fresh_and_with_awkward_names);
    tcase_add_test(tests, the_example_alerts_are_valid);
    return suite;
}
