/* An operator sees and acts on every member, from any one of them. */
#include "tests/cluster/nats.h"
#include "tests/support/suite.h"

#include <signal.h>

static nats_server nats;
static test_daemon near, far;
static wire *admin;

static void set_up(void)
{
    nats = nats_start("max_payload: 1024", NULL);
    near = nats_join(nats.url, COMMAND("--nats-timeout", "10min"));
    far = nats_join(nats.url, COMMAND("--nats-timeout", "10min"));
    AWAIT_MEMBERS(&near, &far);
    admin = wire_connect(near.address);
}

static void tear_down(void)
{
    wire_close(admin);
    process_kill(&far.process);
    daemon_stop(&near);
    nats_kill(&nats);
}

/* Asks for a listing, and has the one row whose text matches acted on. Returns the rows' count. */
static size_t act_on_row(const char *listing, const char *pattern, const char *action)
{
    wire_say(admin, "[call 1 rpc/%s []]", listing);
    const redbin_value *result = redbin_at(wire_expect(admin, "[reply 1 *silent: 0*"), 2);
    const redbin_value *rows = redbin_get(result, listing), *found = NULL;
    size_t count = redbin_length(rows);
    for (size_t i = 0; i < count; i++)
        if (text_matches(pattern, redbin_mold(admin->graph, redbin_at(rows, i))))
            found = redbin_get(redbin_at(rows, i), "id");
    ck_assert_ptr_nonnull(found);
    wire_say(admin, "[call 2 rpc/%s [{%s}]]", action, redbin_get_text(admin->graph, found, NULL));
    wire_expect(admin, "[reply 2 *");
    return count;
}

START_TEST(another_daemons_calls_and_peers_are_listed_and_ended)
{
    wire *callers[20], *worker = wire_worker(far.address, "geo/area", "");
    for (size_t i = 0; i < 20; i++) { /* their rows are several times max_payload */
        callers[i] = wire_connect(far.address);
        wire_expect_quiet(callers[i]);
    }
    wire_say(callers[0], "[call 7 geo/area []]");
    int id = message_id(wire_expect(worker, "[call *"));
    act_on_row("calls", "*geo/area*", "cancel");
    wire_expect(callers[0], "[fail 7 cancelled *operator*");
    wire_expect(worker, "[cancel %d]", id);

    ck_assert_uint_ge(act_on_row("peers", "*geo/area*", "drop"), 22);
    wire_expect(worker, "[fail 0 lost *operator*");
    wire_say(admin, "[call 3 rpc/drop [x0]]");
    wire_expect(admin, "[fail 3 not-found \"no peer has that id\"*");
    for (size_t i = 0; i < 20; i++)
        wire_close(callers[i]);
    wire_close(worker);
}

START_TEST(a_member_that_does_not_answer_is_counted)
{
    kill(far.process.pid, _i ? SIGSTOP : SIGKILL);
    wire_say(admin, "[call 1 rpc/peers []]");
    wire_say(admin, "[call 2 rpc/peers []]");
    wire_say(admin, "[cancel 2]");
    wire_expect(admin, "[fail 2 cancelled *");
    wire_expect(admin, "[reply 1 *silent: 1*");
}

Suite *test_suite(void)
{
    nats_require();
    Suite *suite = suite_create("cluster surveys");
    TCase *tests = suite_case(suite, "surveys");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, another_daemons_calls_and_peers_are_listed_and_ended);
    tcase_add_loop_test(tests, a_member_that_does_not_answer_is_counted, 0, 2);
    return suite;
}
