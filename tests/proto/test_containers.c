/* The timers, the hash table, the list and the address parser. */
#include "proto/util/address.h"
#include "proto/util/list.h"
#include "proto/util/table.h"
#include "proto/util/timer.h"
#include "tests/support/suite.h"

#include <math.h>
#include <sodium.h>
#include <string.h>

enum {
    COUNT = 500
};

static redrpc_time last_fired;

static void on_timer(redrpc_timer *timer)
{
    if (timer->due < last_fired)
        ck_abort_msg("a timer fired out of order");
    last_fired = timer->due;
}

START_TEST(timers_fire_in_order_whatever_was_moved_or_stopped)
{
    static redrpc_timer all[COUNT];
    redrpc_timers timers = {0};
    uint64_t seed = 1;
    redrpc_time now = 0;
    for (int step = 0; step < 20000; step++) {
        redrpc_timer *timer = &all[random_below(&seed, COUNT)];
        unsigned action = random_below(&seed, 10);
        if (action < 6)
            redrpc_timer_start(&timers, timer, now + random_below(&seed, 1000), on_timer);
        else if (action < 9)
            redrpc_timer_stop(&timers, timer);
        else
            redrpc_timers_run(&timers, now += random_below(&seed, 20));

        redrpc_time earliest = NEVER;
        for (int i = 0; i < COUNT; i++)
            if (all[i].callback && all[i].due < earliest)
                earliest = all[i].due;
        if (redrpc_timers_next(&timers) != earliest)
            ck_abort_msg("step %d: the heap has lost its earliest timer", step);
    }
    ck_assert_uint_gt(last_fired, 0);
}

START_TEST(odd_seconds_become_bounded_times)
{
    ck_assert_uint_eq(redrpc_time_from_seconds(1.5), 1500000);
    ck_assert_uint_eq(redrpc_time_from_seconds(-1), 0);
    ck_assert_uint_eq(redrpc_time_from_seconds(NAN), 0);
    ck_assert_uint_eq(redrpc_time_from_seconds(INFINITY), SECOND * 365 * 24 * 60 * 60);
}

START_TEST(the_table_finds_what_it_holds_as_it_grows)
{
    static redrpc_table_node nodes[COUNT];
    redrpc_table table;
    ck_assert_int_ge(sodium_init(), 0);
    redrpc_table_init(&table);
    for (uint64_t i = 0; i < COUNT; i++)
        redrpc_table_add(&table, &nodes[i], i << 32);
    for (int i = 0; i < COUNT; i += 2)
        redrpc_table_remove(&table, &nodes[i]);
    for (uint64_t i = 0; i < COUNT; i++)
        ck_assert_ptr_eq(redrpc_table_find(&table, i << 32), i % 2 ? &nodes[i] : NULL);
    ck_assert_uint_eq(table.count, COUNT / 2);
    redrpc_table_close(&table);
}

START_TEST(a_rotation_survives_the_removal_of_any_element)
{
    redrpc_link head, links[4];
    list_init(&head);
    for (int i = 0; i < 4; i++)
        list_append(&head, &links[i]);
    int visits = 0;
    LIST_ROTATE (link, &head)
        if (visits++ == 0)
            list_remove(&links[1]);
    ck_assert_int_eq(visits, 3);
    ck_assert_ptr_eq(list_pop(&head), &links[0]);
    ck_assert_ptr_eq(list_pop(&head), &links[2]);
    ck_assert_ptr_eq(list_pop(&head), &links[3]);
    ck_assert(list_empty(&head));
}

static const struct {
    const char *text, *host, *port_or_fault;
} addresses[] = {
    {"127.0.0.1:80", "127.0.0.1", "80"},
    {"localhost", "localhost", "7455"},
    {"redrpc://example.org:1/", "example.org", "1"},
    {"[::1]:0", "::1", "0"},
    {"[::1]", "::1", "7455"},
    {"unix:/run/a:b", "/run/a:b", ""},
    {"", NULL, "host is missing"},
    {":80", NULL, "host is missing"},
    {"7455", NULL, "host is missing"},
    {"::1", NULL, "brackets"},
    {"[::1", NULL, "closing bracket"},
    {"host:", NULL, "port"},
    {"host:65536", NULL, "port"},
    {"host:80x", NULL, "port"},
    {"host/path", NULL, "HOST:PORT"},
    {"http://host", NULL, "scheme"},
    {"unix:", NULL, "path is missing"},
    {"unix:/0123456789012345678901234567890123456789012345678901234567890123456789"
     "0123456789012345678901234567890123456789",
     NULL, "too long"},
};

START_TEST(addresses_are_parsed_or_refused_with_the_cause)
{
    redrpc_address address;
    redrpc_error error;
    bool parsed = redrpc_address_parse(&address, addresses[_i].text, &error);
    ck_assert_int_eq(parsed, addresses[_i].host != NULL);
    if (parsed) {
        ck_assert_str_eq(address.host, addresses[_i].host);
        ck_assert_str_eq(address.port, addresses[_i].port_or_fault);
    } else {
        ck_assert_msg(strstr(error.message, addresses[_i].port_or_fault), "%s", error.message);
    }
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("containers");
    TCase *tests = suite_case(suite, "containers");
    tcase_add_test(tests, timers_fire_in_order_whatever_was_moved_or_stopped);
    tcase_add_test(tests, odd_seconds_become_bounded_times);
    tcase_add_test(tests, the_table_finds_what_it_holds_as_it_grows);
    tcase_add_test(tests, a_rotation_survives_the_removal_of_any_element);
    tcase_add_loop_test(tests, addresses_are_parsed_or_refused_with_the_cause, 0,
                        sizeof addresses / sizeof *addresses);
    return suite;
}
