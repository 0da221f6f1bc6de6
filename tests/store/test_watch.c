/* What a watcher hears. */
#include "tests/store/fixture.h"

#include <signal.h>
#include <stdio.h>

START_TEST(a_watch_gives_the_values_and_then_the_changes)
{
    store_start(NULL);
    ask("1", "put w/b #[n: 1 pad: \"%s\"]", letters(500, 1));
    ask("2", "put w/a 1");
    ask("3", "put x 1");
    wire *watcher = watch("\"W/*\"");
    expect_item(watcher, "#[name: \"w/a\" revision: 2 value: 1]]");
    expect_item(watcher, "#[name: \"w/b\" revision: 1 value: #[n: 1 pad: *]]]");
    expect_item(watcher, "#[ready: 3]]");

    ask("4", "patch w/b [[test [n] 1] [add [n] 1]]");
    expect_item(watcher, "#[name: \"w/b\" revision: 4 patch: [[set [n] 2]]]]");
    ask("5", "put w/b #[n: 3 pad: \"%s\"]", letters(500, 1));
    expect_item(watcher, "#[name: \"w/b\" revision: 5 patch: [[set [n] 3]]]]");
    ask("6", "patch w/a [[add [] 1]]");
    expect_item(watcher, "#[name: \"w/a\" revision: 6 value: 2]]");
    ask("6", "put w/a 2");
    ask("7", "put x 2");
    ask("8", "delete w/a");
    expect_item(watcher, "#[name: \"w/a\" revision: 8 deleted: #(true)]]");
    wire_expect_quiet(watcher);
    wire_close(watcher);
}
END_TEST

START_TEST(a_put_that_moves_the_rest_along_is_still_a_patch)
{
    store_start(NULL);
    ask("1", "put a \"%s\"", letters(600, 1));
    wire *watcher = watch("a #[since: 1]");
    expect_item(watcher, "#[ready: 1]]");
    ask("2", "put a \"123%s45\"", letters(600, 1));
    expect_item(watcher, "#[name: \"a\" revision: 2 patch: *");
    ask("3", "put a \"%s\"", letters(600, 2));
    expect_item(watcher, "#[name: \"a\" revision: 3 value: *");
    wire_close(watcher);
}
END_TEST

START_TEST(a_value_that_is_shorter_than_its_patch_goes_whole)
{
    store_start(NULL);
    ask("1", "put a [\"%s\" 1]", letters(9000, 1));
    wire *watcher = watch("a #[since: 1]");
    expect_item(watcher, "#[ready: 1]]");
    ask("2", "patch a [[remove [1]]]");
    expect_item(watcher, "#[name: \"a\" revision: 2 value: [1]]]");
    wire_close(watcher);
}
END_TEST

static void expect_commit(wire *watcher)
{
    expect_item(watcher, "#[name: \"w/a\" revision: 2 value: 1 more: #(true)]]");
    expect_item(watcher, "#[name: \"w/b\" revision: 2 deleted: #(true)]]");
}

START_TEST(a_commit_is_marked_as_the_watcher_sees_it)
{
    store_start(NULL);
    ask("1", "put w/b 0");
    wire *live = watch("\"w/*\" #[since: 1]");
    expect_item(live, "#[ready: 1]]");
    ask("2", "commit [#[name: w/a put: 1] #[name: w/b delete: #(true)] #[name: x put: 1]]");
    expect_commit(live);
    wire *late = watch("\"w/*\" #[since: 1]");
    expect_commit(late);
    expect_item(late, "#[ready: 2]]");
    wire_close(live);
    wire_close(late);
}
END_TEST

static void expect_parts(wire *watcher)
{
    expect_item(watcher, "#[name: \"a\" revision: 3 patch: [[set [n] 2]]]]");
    expect_item(watcher, "#[name: \"a\" revision: 4 value: 0]]");
    expect_item(watcher, "#[name: \"a\" revision: 5 deleted: #(true)]]");
    expect_item(watcher, "#[name: \"a\" revision: 7 value: 9]]");
    expect_item(watcher, "#[name: \"a\" revision: 8 deleted: #(true)]]");
}

START_TEST(with_a_path_the_part_is_the_whole)
{
    store_start(NULL);
    ask("1", "put a #[other: 0 rows: [#[n: 1 pad: \"%s\"]]]", letters(_i ? 5000 : 500, 1));
    wire *watchers[] = {watch("\"*\" #[path: [rows 1]]"), watch("a #[path: [other]]"),
                        watch("a #[path: [rows 1]]")};
    for (size_t i = 0; i < 3; i++) {
        expect_item(watchers[i], "#[name: \"a\" revision: 1 value: %s]]",
                    i == 1 ? "0" : "#[n: 1 *");
        expect_item(watchers[i], "#[ready: 1]]");
    }
    ask("2", "patch a [[add [other] 1]]");
    ask("3", "patch a [[add [rows 1 n] 1]]");
    ask("4", "patch a [[insert [rows 1] [0]]]");
    ask("5", "patch a [[remove [rows]]]");
    ask("6", "put b 1");
    ask("7", "put a #[other: 1 rows: [9]]");
    ask("8", "delete a");
    expect_parts(watchers[0]);
    expect_parts(watchers[2]);
    expect_item(watchers[1], "#[name: \"a\" revision: 2 value: 1]]");
    expect_item(watchers[1], "#[name: \"a\" revision: 8 deleted: #(true)]]");
    wire *late = watch("\"*\" #[path: [rows 1] since: 1]");
    expect_parts(late);
    expect_item(late, "#[ready: 8]]");
    wire_close(late);
    for (size_t i = 0; i < 3; i++)
        wire_close(watchers[i]);
    ask("9", "put a #[rows: [1]]");
}
END_TEST

START_TEST(a_path_hears_of_a_change_through_sharing)
{
    store_start(NULL);
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *shared = redbin_pack(graph, "[i]", 1);
    wire_send(client, redbin_pack(graph, "[w i s [w #[x: v y: v]]]", "call", 1, "rpc/store/put",
                                  "a", shared, shared));
    wire_expect(client, "[reply 1 1]");
    redbin_graph_free(graph);
    wire *watcher = watch("a #[path: [y] since: 1]");
    expect_item(watcher, "#[ready: 1]]");
    ask("2", "patch a [[append [x] [2]]]");
    expect_item(watcher, "#[name: \"a\" revision: 2 value: [1 2]]]");
    wire_close(watcher);
}
END_TEST

enum {
    WRITES = 200
};

static void write_much(void)
{
    for (unsigned i = 1; i <= WRITES; i++)
        ask("*", "put a [\"%s\"]", letters(i % 2 ? 9000 : 2000, i));
}

START_TEST(a_slow_watcher_is_served_from_the_history)
{
    store_start(NULL);
    wire *watcher = watch_on(&server, 1, _i ? "a #[path: [1]]" : "a");
    expect_item(watcher, "#[ready: 0]]");
    write_much();
    ck_assert_double_lt(daemon_stat(&server, "buffered-bytes"), 400000);
    wire_say(watcher, "[more 1 1000]");
    for (int i = 1; i <= WRITES; i++)
        expect_item(watcher, "#[name: \"a\" revision: %d *", i);
    ask("201", "put a [1]");
    expect_item(watcher, "#[name: \"a\" revision: 201 *");
    wire_close(watcher);
}
END_TEST

START_TEST(a_watcher_that_falls_off_the_history_is_told)
{
    store_start(COMMAND("--store-history-size", "64KiB"));
    wire *watcher = watch_on(&server, 1, "a");
    expect_item(watcher, "#[ready: 0]]");
    write_much();
    wire_say(watcher, "[more 1 1000]");
    const redbin_value *message;
    for (int i = 1; redbin_is_named(redbin_at(message = wire_receive(watcher), 0), "item"); i++)
        ck_assert_int_eq(redbin_get_integer(redbin_get(redbin_at(message, 2), "revision")), i);
    ck_assert(redbin_is_named(redbin_at(message, 2), "too-old"));
    wire_close(watcher);
    ask("too-old *store-history-size*", "watch a #[since: 1]");
    ask("too-old *only at 200*", "watch a #[since: 201]");
}
END_TEST

START_TEST(the_first_values_are_of_one_moment)
{
    store_start(NULL);
    redbin_buffer entries = {0};
    for (int i = 0; i < 600; i++)
        redbin_buffer_printf(&entries, "#[name: \"n/%03d\" put: %d]", i, i);
    ask("1", "commit [%s]", entries.data);
    redbin_buffer_free(&entries);
    wire *watcher = watch_on(&server, 1, "\"n/*\"");
    expect_item(watcher, "#[name: \"n/000\" revision: 1 value: 0]]");
    ask("2", "put \"n/599\" changed");
    ask("3", "delete \"n/598\"");
    ask("4", "put \"n/700\" new");
    wire_say(watcher, "[more 1 1000]");
    for (int i = 1; i < 600; i++)
        expect_item(watcher, "#[name: \"n/%03d\" revision: 1 value: %d]]", i, i);
    expect_item(watcher, "#[ready: 1]]");
    for (int i = 2; i <= 4; i++)
        expect_item(watcher, "#[name: * revision: %d *", i);
    wire_close(watcher);
}
END_TEST

START_TEST(one_field_costs_a_watcher_one_field)
{
    store_start(NULL);
    ask("1", "put documents/large %s", large_map(12000));
    wire *watcher = watch("documents/large #[since: 1]");
    expect_item(watcher, "#[ready: 1]]");
    ask("2", "patch documents/large [[set [f7000] 1]]");
    expect_item(watcher, "#[name: * revision: 2 patch: [[set [f7000] 1]]]]");
    ck_assert_uint_lt(watcher->payload.size, 296);
    ask("3", "put documents/large %s", large_map(12000));
    expect_item(watcher, "#[name: * revision: 3 patch: [[set [f7000] \"0*7000\"]]]]");
    wire_close(watcher);
}
END_TEST

/* Other threads build these items, one at a time for all watches. */
START_TEST(large_values_keep_their_place_while_watchers_come_and_go)
{
    enum {
        WATCHERS = 6,
        CHANGES = 12
    };
    store_start(NULL);
    wire *watchers[WATCHERS];
    for (int i = 0; i < WATCHERS; i++) {
        watchers[i] = watch("\"w/*\"");
        expect_item(watchers[i], "#[ready: 0]]");
    }
    redbin_graph *graph = redbin_graph_new();
    for (int32_t change = 1; change <= CHANGES; change++) {
        const redbin_value *numbers = redbin_new_block(graph);
        for (int32_t i = 0; i < (change % 3 ? 20000 : 1); i++)
            redbin_append(graph, numbers, redbin_new_integer(graph, change));
        char name[16];
        snprintf(name, sizeof name, "w/%d", change);
        wire_send(client,
                  redbin_pack(graph, "[w i s [s v]]", "call", 1, "rpc/store/put", name, numbers));
        wire_expect(client, "[reply 1 %d]", change);
        wire_close(watch("\"w/*\""));
    }
    redbin_graph_free(graph);
    for (int i = 0; i < WATCHERS; i++) {
        for (int32_t change = 1; change <= CHANGES; change++) {
            const redbin_value *item = redbin_at(wire_receive(watchers[i]), 2);
            const redbin_value *numbers = redbin_get(item, "value");
            ck_assert_int_eq(redbin_get_integer(redbin_get(item, "revision")), change);
            ck_assert_uint_eq(redbin_length(numbers), change % 3 ? 20000 : 1);
            ck_assert_int_eq(redbin_get_integer(redbin_at(numbers, 0)), change);
        }
        wire_close(watchers[i]);
    }
}
END_TEST

START_TEST(a_watch_ends_only_when_it_is_ended)
{
    store_start(COMMAND("--call-timeout", "500ms"));
    wire *watcher = watch("a");
    expect_item(watcher, "#[ready: 0]]");
    wire_say(watcher, "[call 2 rpc/store/watch [a #[path: [1]]] #[timeout: 0.7 window: 0]]");
    wire_expect(watcher, "[fail 2 timeout *");
    wire_say(watcher, "[call 3 rpc/store/watch [a] #[window: 0]]");
    wire_say(watcher, "[cancel 3]");
    wire_expect(watcher, "[fail 3 cancelled *");
    wire_say(watcher, "[cast 0 rpc/store/watch [a]]");
    wire_expect_quiet(watcher);
    daemon_await_stat(&server, "store-watches", 1);

    kill(server.process.pid, SIGTERM);
    const redbin_value *message = wire_receive(watcher);
    if (redbin_is_named(redbin_at(message, 0), "bye"))
        message = wire_receive(watcher);
    ck_assert(redbin_is_named(redbin_at(message, 2), "closing"));
    wire_close(watcher);
    wire_close(client);
    client = NULL;
    outcome end = process_finish(&server.process, 0);
    ck_assert_msg(end.status == 0, "%s", end.err);
    outcome_free(&end);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("store watches");
    TCase *tests = store_case(suite, "watches");
    tcase_add_test(tests, a_watch_gives_the_values_and_then_the_changes);
    tcase_add_test(tests, a_put_that_moves_the_rest_along_is_still_a_patch);
    tcase_add_test(tests, a_value_that_is_shorter_than_its_patch_goes_whole);
    tcase_add_test(tests, a_commit_is_marked_as_the_watcher_sees_it);
    tcase_add_loop_test(tests, with_a_path_the_part_is_the_whole, 0, 2);
    tcase_add_test(tests, a_path_hears_of_a_change_through_sharing);
    tcase_add_loop_test(tests, a_slow_watcher_is_served_from_the_history, 0, 2);
    tcase_add_test(tests, a_watcher_that_falls_off_the_history_is_told);
    tcase_add_test(tests, the_first_values_are_of_one_moment);
    tcase_add_test(tests, one_field_costs_a_watcher_one_field);
    tcase_add_test(tests, large_values_keep_their_place_while_watchers_come_and_go);
    tcase_add_test(tests, a_watch_ends_only_when_it_is_ended);
    return suite;
}
