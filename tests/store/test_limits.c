/* The store's bounds, and what it refuses to hold. */
#include "tests/store/fixture.h"

#include <signal.h>
#include <stdio.h>

START_TEST(a_value_has_a_largest_size)
{
    store_start(COMMAND("--store-max-value", "16KiB"));
    ask("too-large *store-max-value is 16384*", "put a \"%s\"", letters(16400, 1));
    ask("1", "put a [0 \"%s\"]", letters(15000, 1));
    for (int i = 0; i < 40; i++) /* their sizes add up to more than is left */
        ask("*", "patch a [[add [1] 1]]");
    ask("too-large *store-max-value*", "patch a [[append [2] \"%s\"]]", letters(1400, 2));
    ask("too-large *store-max-value*", "patch a [[append [2] \"€\"]]"); /* two bytes a letter */
    ask("#[value: [40 \"*\"] revision: 41]", "get a");
    ask("not-found *", "get a #[path: [2 15001]]");
}
END_TEST

START_TEST(patches_cannot_make_a_value_too_deep_to_send)
{
    store_start(COMMAND("--max-depth", "16"));
    ask("1", "put a [[[[[[0]]]]] \"%s\"]", letters(_i * 9000, 1));
    ask("too-large *deep*", "patch a [[set [1 1 1 1 1 1] [[[[[[[[0]]]]]]]]]]");
    ask("2", "patch a [[set [1 1 1 1 1 1] [[[[0]]]]]]");
    ask("[#[name: *", "history a");
}
END_TEST

START_TEST(a_full_store_still_takes_what_does_not_grow_it)
{
    store_start(COMMAND("--store-max-size", "20KiB"));
    ask("1", "put a \"%s\"", letters(10000, 1));
    ask("2", "put b \"%s\"", letters(10000, 2));
    ask("storage *store-max-size*", "put c \"%s\"", letters(1000, 3));
    ask("storage *store-max-size*", "patch b [[append [] \"%s\"]]", letters(1000, 3));
    for (int i = 0; i < 10; i++)
        ask("*", "patch b [[set [1] #\"%d\"]]", i);
    ask("13", "put a \"%s\"", letters(10000, 4));
    ask("14", "delete a");
    ask("15", "put c \"%s\"", letters(10000, 3));
    ask("16", "commit [#[name: b delete: #(true)] #[name: c delete: #(true)]]");
    daemon_await_stat(&server, "store-bytes", 0);
}
END_TEST

START_TEST(old_changes_go_and_values_stay)
{
    store_start(COMMAND("--store-history-age", "100ms", "--store-cache", "1KiB"));
    ask("1", "put still 1");
    ask("2", "put big #[n: 0 rest: %s]", large_map(300));
    for (int i = 0; i < 100; i++)
        ask("*", "patch big [[add [n] 1]]");
    ask("103", "put gone 1");
    ask("104", "delete gone");
    ask("105", "put evicts %s", large_map(300));
    ask("*", "get evicts");
    daemon_await_stat(&server, "store-history-bytes", 0);
    ask("[]", "history big");
    ask("not-found *", "history gone");
    ask("too-old *", "get big #[revision: 50]");
    ask("too-old *", "watch big #[since: 104]");
    ask("#[value: 1 revision: 1]", "get still #[revision: 1]");
    ask("#[value: 100 revision: 102]", "get big #[path: [n]]");
    wire *watcher = watch("\"*\" #[since: 105 path: [n]]");
    expect_item(watcher, "#[ready: 105]]");
    ask("106", "put gone #[n: 1] #[if: 0]");
    expect_item(watcher, "#[name: \"gone\" revision: 106 value: 1]]");
    wire_close(watcher);
}
END_TEST

START_TEST(the_history_keeps_within_its_size)
{
    store_start(COMMAND("--store-history-size", "32KiB"));
    for (unsigned i = 0; i < 100; i++)
        ask("*", "put a \"%s\"", letters(1000, i));
    size_t kept = redbin_length(ask("*", "history a"));
    ck_assert(kept >= 25 && kept <= 32);
    ck_assert_double_le(daemon_stat(&server, "store-history-bytes"), 32768);
    ask("#[value: *", "get a #[revision: %zu]", 100 - kept);
    ask("too-old *", "get a #[revision: %zu]", 99 - kept);
}
END_TEST

START_TEST(a_store_may_be_far_larger_than_its_cache)
{
    store_start(COMMAND("--store-cache", "256KiB"));
    for (unsigned i = 0; i < 60; i++)
        ask("*", "put \"v%u\" [%u \"%s\"]", i, i, letters(40000, i));
    for (unsigned round = 1; round <= 2; round++) {
        for (unsigned i = 0; i < 60; i++) {
            ask("*", "patch \"v%u\" [[add [1] 100]]", i);
            const redbin_value *value = redbin_get(ask("*", "get \"v%u\"", i), "value");
            ck_assert_int_eq(redbin_get_integer(redbin_at(value, 0)), i + 100 * round);
            ck_assert_str_eq(redbin_get_text(client->graph, redbin_at(value, 1), NULL),
                             letters(40000, i));
        }
    }
    double cached = daemon_stat(&server, "store-cached-bytes");
    ck_assert(cached > 0 && cached <= 256 << 10);
}
END_TEST

START_TEST(an_answer_over_a_frame_asks_for_a_limit)
{
    store_start(COMMAND("--max-frame", "16KiB"));
    for (unsigned i = 0; i < 200; i++)
        ask("*", "commit [#[name: \"%s\" put: 1] #[name: a put: [%u %u]]]", letters(200, i), i, i);
    ask("too-large *limit*", "list \"*\"");
    ask("too-large *", "history a");
    ck_assert_uint_eq(redbin_length(ask("*", "list \"*\" #[limit: 10]")), 10);
    ask("201", "put b \"%s\"", letters(10000, 1));
    ask("too-large *", "patch b [[append [] \"%s\"]]", letters(10000, 2));
}
END_TEST

static void put_function(void)
{
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *empty = redbin_new_block(graph);
    wire_send(client, redbin_pack(graph, "[w i s [w v]]", "call", 1, "rpc/store/put", "f",
                                  redbin_new_function(graph, empty, redbin_new_block(graph))));
    redbin_graph_free(graph);
}

START_TEST(code_neither_comes_in_nor_goes_out)
{
    store_start(NULL);
    put_function();
    wire_expect(client, "[fail 1 denied *");
    store_stop(SIGTERM);
    store_start(COMMAND("--allow-code"));
    put_function();
    wire_expect(client, "[reply 1 1]");
    if (back_end_is("memory"))
        return;
    store_stop(SIGTERM);
    store_start(NULL);
    ask("denied *", "get f");
    ask("denied *", "watch f");
    ask("denied *", "history f");
    ask("2", "delete f");
}
END_TEST

START_TEST(what_red_cannot_load_is_not_stored)
{
    store_start(NULL);
    redbin_graph *graph = redbin_graph_new();
    wire_send(client, redbin_pack(graph, "[w i s [w v]]", "call", 1, "rpc/store/put", "a",
                                  redbin_new_ipv6(graph, (redbin_ipv6){0})));
    wire_expect(client, "[fail 1 bad-args *Red cannot load*");
    redbin_graph_free(graph);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("store limits");
    TCase *tests = store_case(suite, "limits");
    tcase_add_test(tests, a_value_has_a_largest_size);
    tcase_add_loop_test(tests, patches_cannot_make_a_value_too_deep_to_send, 0, 2);
    tcase_add_test(tests, a_full_store_still_takes_what_does_not_grow_it);
    tcase_add_test(tests, old_changes_go_and_values_stay);
    tcase_add_test(tests, the_history_keeps_within_its_size);
    tcase_add_test(tests, a_store_may_be_far_larger_than_its_cache);
    tcase_add_test(tests, an_answer_over_a_frame_asks_for_a_limit);
    tcase_add_test(tests, code_neither_comes_in_nor_goes_out);
    tcase_add_test(tests, what_red_cannot_load_is_not_stored);
    return suite;
}
