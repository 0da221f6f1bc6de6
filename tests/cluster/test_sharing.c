/* How daemons share their workers: calls cross only for room that is there, and callers take turns.
 */
#include "tests/cluster/nats.h"
#include "tests/support/suite.h"

#include <poll.h>

static nats_server nats;
static test_daemon near, far, third;
static wire *caller;

static void set_up(void)
{
    nats = nats_start("", NULL);
    near = nats_join(nats.url, COMMAND("--max-waiting", "300"));
    far = nats_join(nats.url, NULL);
    third = nats_join(nats.url, NULL);
    AWAIT_MEMBERS(&near, &far, &third);
    caller = wire_connect(near.address);
}

static void tear_down(void)
{
    wire_close(caller);
    process_kill(&far.process);
    process_kill(&third.process);
    daemon_stop(&near);
    nats_kill(&nats);
}

static wire *worker_on(const test_daemon *daemon, const char *options)
{
    wire *worker = wire_worker(daemon->address, "geo/area", options);
    if (daemon != &near)
        nats_await_news(&near, daemon);
    return worker;
}

/* Each call's argument is its id. They have all arrived when this returns. */
static void call_range(wire *from, const char *method, int first, int last)
{
    for (int id = first; id <= last; id++)
        wire_say(from, "[call %d %s [%d]]", id, method, id);
    wire_expect_quiet(from);
}

static int expect_call(wire *worker, int argument)
{
    return message_id(wire_expect(worker, "[call * [%d] *", argument));
}

/* Answers the next call, and returns its argument. */
static int answer_next(wire *worker)
{
    const redbin_value *call = wire_expect(worker, "[call *");
    int argument = redbin_get_integer(redbin_at(redbin_at(call, 3), 0));
    wire_say(worker, "[reply %d 0]", message_id(call));
    return argument;
}

/* All five take one call in each round, so a burst takes four fifths of the rounds. */
START_TEST(a_fifth_worker_elsewhere_does_a_fifth_of_a_burst)
{
    wire *workers[5];
    for (int i = 0; i < 5; i++)
        workers[i] = worker_on(i < 4 ? &near : &far, "");
    call_range(caller, "geo/area", 1, 200);
    for (int round = 0; round < 40; round++) {
        int ids[5];
        for (int i = 0; i < 5; i++) {
            const redbin_value *call = wire_expect(workers[i], "[call *");
            ids[i] = message_id(call);
            ck_assert_int_eq((redbin_get_integer(redbin_at(redbin_at(call, 3), 0)) - 1) / 5, round);
        }
        ck_assert(daemon_stat(&far, "waiting") == 0);
        ck_assert(daemon_stat(&near, "waiting") == 195 - 5 * round);
        for (int i = 0; i < 5; i++)
            wire_say(workers[i], "[reply %d 0]", ids[i]);
    }
    for (int i = 0; i < 5; i++)
        wire_close(workers[i]);
}

/* The slot there is taken by that daemon's own caller, for this method or for another. */
START_TEST(a_call_stays_while_the_other_daemons_worker_is_busy)
{
    wire *local = worker_on(&near, ""), *remote = worker_on(&far, "");
    wire_say(remote, "[call 1 rpc/register [geo/other]]");
    wire_expect(remote, "[reply 1 *");
    wire *neighbour = wire_connect(far.address);
    call_range(neighbour, _i ? "geo/other" : "geo/area", 99, 99);
    int held = expect_call(remote, 99);

    call_range(caller, "geo/area", 1, 4);
    int first = expect_call(local, 1);
    nats_await_news(&near, &far);
    daemon_await_stat(&near, "waiting", 3);
    ck_assert(daemon_stat(&far, "waiting") == 0);
    wire_say(local, "[reply %d 0]", first);
    int second = message_id(wire_expect(local, "[call *"));
    wire_say(remote, "[reply %d 0]", held);
    answer_next(remote);
    answer_next(remote);
    wire_say(local, "[reply %d 0]", second);
    for (int i = 0; i < 4; i++)
        wire_expect(caller, "[reply *");
    wire_close(local), wire_close(remote), wire_close(neighbour);
}

START_TEST(all_the_slots_that_come_free_elsewhere_are_used)
{
    wire *local = worker_on(&near, ""), *remote = worker_on(&far, "#[slots: 8]");
    wire *neighbour = wire_connect(far.address);
    call_range(neighbour, "geo/area", 101, 108);
    call_range(caller, "geo/area", 1, 20);
    nats_await_news(&near, &far);
    daemon_await_stat(&near, "waiting", 19);
    for (int i = 0; i < 8; i++)
        ck_assert_int_eq(answer_next(remote), 101 + i);
    for (int i = 0; i < 8; i++)
        wire_expect(remote, "[call *");
    daemon_await_stat(&near, "waiting", 11);
    wire_close(local), wire_close(remote), wire_close(neighbour);
}

START_TEST(a_call_that_waits_elsewhere_goes_to_a_worker_that_comes_free)
{
    wire *stuck = worker_on(&far, ""), *neighbour = wire_connect(far.address);
    call_range(neighbour, "geo/area", 99, 99);
    int held = expect_call(stuck, 99);
    call_range(caller, "geo/area", 1, 1);
    daemon_await_stat(&far, "waiting", 1);
    wire *idle = wire_worker(_i ? third.address : near.address, "geo/area", "");
    ck_assert_int_eq(answer_next(idle), 1);
    wire_expect(caller, "[reply 1 0]");
    wire_say(stuck, "[reply %d 0]", held);
    wire_expect_quiet(stuck);
    wire_close(stuck), wire_close(neighbour), wire_close(idle);
}

/* Where the greedy caller is, and where the polite one; and what the polite one calls. */
static const struct {
    const test_daemon *greedy, *polite;
    const char *method;
} neighbours[] = {{&near, &near, "geo/area"},  {&near, &near, "geo/other"},
                  {&near, &far, "geo/area"},   {&far, &near, "geo/other"},
                  {&near, &third, "geo/area"}, {&far, &near, "geo/area"}};

START_TEST(a_polite_call_waits_behind_few_of_a_greedy_callers)
{
    wire *worker = worker_on(&far, "");
    wire_say(worker, "[call 1 rpc/register [geo/other]]");
    wire_expect(worker, "[reply 1 *");
    nats_await_news(&near, &far);
    nats_await_news(&third, &far);
    wire *greedy = wire_connect(neighbours[_i].greedy->address);
    wire *polite = wire_connect(neighbours[_i].polite->address);
    call_range(greedy, "geo/area", 1, 200);
    int held = expect_call(worker, 1);
    call_range(polite, neighbours[_i].method, 999, 999);
    if (neighbours[_i].polite != &far)
        nats_await_news(neighbours[_i].polite, &far);

    wire_say(worker, "[reply %d 0]", held);
    int next = 2;
    for (int argument; (argument = answer_next(worker)) != 999; next++)
        ck_assert_int_eq(argument, next);
    ck_assert_int_le(next, 5);
    for (; next <= 200; next++)
        ck_assert_int_eq(answer_next(worker), next);
    wire_close(worker), wire_close(greedy), wire_close(polite);
}

START_TEST(a_full_queue_refuses_the_caller_that_holds_most_of_it)
{
    wire *worker = worker_on(&far, ""), *polite = wire_connect(near.address);
    call_range(caller, "geo/area", 1, 301);
    call_range(polite, "geo/area", 999, 999);
    wire_expect(caller, "[fail 301 busy *max-waiting*");
    while (answer_next(worker) != 999)
        continue;
    wire_expect(polite, "[reply 999 0]");
    wire_close(worker), wire_close(polite);
}

START_TEST(a_lone_callers_calls_go_mostly_to_the_daemon_that_is_quick)
{
    wire *slow = worker_on(&far, ""), *quick = worker_on(&third, "");
    int slow_calls = 0;
    for (int id = 1; id <= 40; id++) {
        wire_say(caller, "[call %d geo/area [%d]]", id, id);
        struct pollfd both[] = {{slow->socket, POLLIN, 0}, {quick->socket, POLLIN, 0}};
        poll(both, 2, -1);
        if (both[0].revents && ++slow_calls)
            sleep_ms(400);
        answer_next(both[0].revents ? slow : quick);
        wire_expect(caller, "[reply %d 0]", id);
    }
    ck_assert(slow_calls >= 1 && slow_calls <= 8);
    wire_close(slow), wire_close(quick);
}

Suite *test_suite(void)
{
    nats_require();
    Suite *suite = suite_create("cluster sharing");
    TCase *tests = suite_case(suite, "sharing");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, a_fifth_worker_elsewhere_does_a_fifth_of_a_burst);
    tcase_add_loop_test(tests, a_call_stays_while_the_other_daemons_worker_is_busy, 0, 2);
    tcase_add_test(tests, all_the_slots_that_come_free_elsewhere_are_used);
    tcase_add_loop_test(tests, a_call_that_waits_elsewhere_goes_to_a_worker_that_comes_free, 0, 2);
    tcase_add_loop_test(tests, a_polite_call_waits_behind_few_of_a_greedy_callers, 0,
                        sizeof neighbours / sizeof *neighbours);
    tcase_add_test(tests, a_full_queue_refuses_the_caller_that_holds_most_of_it);
    tcase_add_test(tests, a_lone_callers_calls_go_mostly_to_the_daemon_that_is_quick);
    return suite;
}
