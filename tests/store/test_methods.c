/* What each method answers. */
#include "tests/store/fixture.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>

START_TEST(values_are_put_read_and_deleted)
{
    store_start(NULL);
    ask("not-found \"there is no value named a\"", "get a");
    ask("1", "put a [1 \"two\" $3 4x5]");
    ask("2", "put Shop/Ünits #(none)");
    ask("#[value: [1 \"two\" $3 4x5] revision: 1]", "get a");
    ask("#[value: #(none) revision: 2]", "get \"SHOP/üNITS\" #[]");
    ask("3", "put a 7");
    ask("#[value: 7 revision: 3]", "get a");
    ask("4", "delete a");
    ask("not-found *", "get a");
    ask("not-found *", "delete a");
    ask("not-found *", "patch a [[set [] 1]]");
    ask("5", "put a 7");
    ask("6", "put \"Straße/ЁЖ/Ÿ\" 1");
    ask("[#[name: \"straße/ёж/ÿ\" *", "list \"st*\"");
}
END_TEST

START_TEST(a_condition_names_a_revision)
{
    store_start(NULL);
    ask("1", "put a 1 #[if: 0]");
    ask("conflict \"a is at revision 1, not 0\" 1", "put a 2 #[if: 0]");
    ask("conflict * 1", "patch a [[add [] 1]] #[if: 2]");
    ask("conflict * 1", "delete a #[if: 5.0]");
    ask("conflict * 0", "put b 1 #[if: 1]");
    ask("conflict * 1", "put a 1 #[if: 4000000000.0]");
    ask("2", "patch a [[add [] 1]] #[if: 1]");
    ask("3", "delete a #[if: 2.0]");
    ask("conflict * 0", "put a 1 #[if: 3]");
    ask("4", "put a 1 #[\"if\" 0]");
}
END_TEST

START_TEST(a_write_that_changes_nothing_makes_no_revision)
{
    store_start(NULL);
    ask("1", "put a #[x: 1 y: \"Z\"]");
    ask("2", "put big %s", large_map(300));
    ask("1", "put a\n#[x: 1 y: \"Z\"]");
    ask("1", "patch a [[add [x] 1] [add [x] -1] [test [x] 1]]");
    ask("1", "patch a []");
    ask("2", "put big %s", large_map(300));
    ask("2", "patch big [[set [f1] \"%040d\"]]", 1);
    ask("2", "commit [#[name: a put: #[x: 1 y: \"Z\"]]]");
    ask("2", "commit []");
    ask("3", "put a #[x: 1 y: \"z\"]");
    ask("4", "put a #[y: \"z\" x: 1]");
}
END_TEST

START_TEST(a_patch_is_all_or_none)
{
    store_start(NULL);
    unsigned fields = _i ? 300 : 1;
    ask("1", "put a #[n: 1 log: [] rest: %s]", large_map(fields));
    ask("2", "patch a [[test [n] 1] [add [n] 1] [append [log] [x y]] [remove [log 1]]]");
    ask("conflict \"a: *step 2*\" 2", "patch a [[add [n] 1] [test [n] 9]]");
    ask("bad-args \"a: *step 2*missing*\"", "patch a [[add [n] 1] [set [missing x] 9]]");
    ask("bad-args *", "patch a [[frobnicate [n] 1]]");
    ask("bad-args *", "patch a 5");
    ask("#[value: #[n: 2 log: [y] rest: *] revision: 2]", "get a");
}
END_TEST

START_TEST(get_picks_a_part_and_a_past)
{
    store_start(NULL);
    ask("1", "put other 0");
    ask("2", "put a #[n: 0 list: [10 20] rest: %s]", large_map(_i ? 300 : 1));
    for (int i = 1; i <= 150; i++)
        ask("*", "patch a [[add [n] 1]]");
    ask("#[value: 20 revision: 152]", "get a #[path: [list 2]]");
    ask("not-found \"a has nothing at the path [list 3]\"", "get a #[path: [list 3]]");
    ask("153", "delete a");
    ask("154", "put a #[n: -1]");
    for (int revision = 152; revision >= 2; revision -= 10) {
        char expected[64];
        snprintf(expected, sizeof expected, "#[value: %d revision: %d]", revision - 2, revision);
        ask(expected, "get a #[path: [n] revision: %d]", revision);
    }
    ask("not-found *", "get a #[revision: 1]");
    ask("not-found *", "get a #[revision: 153]");
    ask("#[value: 0 revision: 1]", "get other #[revision: 100]");
    ask("bad-args \"there is no revision 155 yet*", "get a #[revision: 155]");
    ask("#[value: -1 revision: 154]", "get a #[path: [n]]");
    ask("#[value: #[n: -1] revision: 154]", "get a #[path: []]");
}
END_TEST

START_TEST(a_commit_is_all_or_none)
{
    store_start(NULL);
    ask("1", "commit [#[name: a put: %s] #[name: \"b\" if: 0 put: #(none)]]", large_map(300));
    ask("conflict \"b is at*\" 1", "commit [#[name: a patch: [[set [f1] 1]]] #[name: b if: 0]]");
    ask("not-found *", "commit [#[name: a patch: [[set [f1] 1]]] #[name: c delete: #(true)]]");
    ask("conflict *", "commit [#[name: a patch: [[set [f1] 1]]] #[name: b patch: [[test [] 1]]]]");
    ask("#[value: \"0*1\" revision: 1]", "get a #[path: [f1]]");
    ask("2", "commit [#[name: a if: 1] #[name: a patch: [[set [f2] 2]]] "
             "#[name: b delete: true] #[name: c put: 3] #[name: d delete: #(false)]]");
    ask("#[value: \"0*1\" revision: 2]", "get a #[path: [f1]]");
    ask("#[value: 2 revision: 2]", "get a #[path: [f2]]");
    ask("[#[name: \"a\" revision: 2 *] #[name: \"c\" revision: 2 *]]", "list \"*\"");
}
END_TEST

static const char *const misuses[][2] = {
    {"get", "*name*"},
    {"get 5", "*name*"},
    {"get \"\"", "*name*"},
    {"get \"a^/b\"", "*control*"},
    {"get a 5", "*map*"},
    {"get a #[] 1", "*"},
    {"get a #[path: 1]", "*path*"},
    {"get a #[revision: -1]", "*revision*"},
    {"put a", "*value*"},
    {"put a 1 #[iff: 0]", "*iff*"},
    {"put a 1 #[if: \"0\"]", "*if*"},
    {"put a 1 #[if: 1.5]", "*if*"},
    {"put a 1 #[if: #(none)]", "*if*"},
    {"put a 1 #[ttl: 0]", "*ttl*"},
    {"put a 1 #[ttl: -0:01]", "*ttl*"},
    {"put a 1 #[ttl: 1.#NaN]", "*ttl*"},
    {"put a 1 #[ttl: 1e300]", "*ttl*"},
    {"put a 1 #[ttl: soon]", "*ttl*"},
    {"patch a [] #[ttl: 1]", "*ttl*"},
    {"delete a #[revision: 1]", "*revision*"},
    {"commit 1", "*block*"},
    {"commit [1]", "*entry 1*"},
    {"commit [#[name: a put: 1] #[put: 1]]", "*entry 2*name*"},
    {"commit [#[name: a put: 1 delete: #(true)]]", "*at most one*"},
    {"commit [#[name: a put: 1 fi: 0]]", "*fi*"},
    {"commit [#[name: a delete: 1]]", "*delete*"},
    {"commit [#[name: a put: 1] #[name: A put: 2]]", "*twice*"},
    {"list \"a*b\"", "*"},
    {"list \"*\" #[limit: -1]", "*limit*"},
    {"list \"*\" #[after: 1]", "*after*"},
    {"history a #[limit: many]", "*limit*"},
    {"watch a #[since: now]", "*since*"},
    {"watch a #[from: 1]", "*from*"},
};

START_TEST(a_misuse_is_named_and_writes_nothing)
{
    store_start(NULL);
    for (size_t i = 0; i < sizeof misuses / sizeof *misuses; i++) {
        char expected[64];
        snprintf(expected, sizeof expected, "bad-args %s", misuses[i][1]);
        ask(expected, "%s", misuses[i][0]);
    }
    ask("[]", "list \"*\"");
}
END_TEST

START_TEST(names_are_listed_in_order)
{
    store_start(NULL);
    const char *names[] = {"b/2", "a", "b/1", "b", "c", "b/é", "b/10", "b%_'"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        ask("*", "put \"%s\" 1", names[i]);
    ask("9", "delete \"b/10\"");
    ask("[#[name: \"b/1\" revision: 3 size: 24] #[name: \"b/2\" revision: 1 size: 24] "
        "#[name: \"b/é\" revision: 6 size: 24]]",
        "list \"B/*\"");
    ask("[#[name: \"b\" revision: 4 size: 24]]", "list b");
    ask("[#[name: \"b%_'\" revision: 8 size: 24]]", "list \"b%%*\"");
    ask("[#[name: \"b/2\" revision: 1 size: 24]]", "list \"*\" #[after: \"B/1\" limit: 1]");
    ask("[#[name: \"c\" revision: 5 size: 24]]", "list \"c*\" #[after: a]");
    ask("[]", "list \"b*\" #[after: c]");
    ask("[]", "list \"*\" #[limit: 0]");
}
END_TEST

START_TEST(a_long_list_is_whole)
{
    store_start(NULL);
    redbin_buffer entries = {0};
    for (int i = 0; i < 5000; i++)
        redbin_buffer_printf(&entries, "#[name: \"n/%04d\" put: %d]", i, i);
    ask("1", "commit [%s]", entries.data);
    redbin_buffer_free(&entries);
    ck_assert_uint_eq(redbin_length(ask("*\"n/4999\" revision: 1 size: 24]]", "list \"n/*\"")),
                      5000);
    ck_assert_uint_eq(redbin_length(ask("*", "list \"n/*\" #[limit: 4500]")), 4500);
}
END_TEST

static int listed_size(const char *name)
{
    return redbin_get_integer(redbin_get(redbin_at(ask("*", "list %s", name), 0), "size"));
}

START_TEST(a_listed_size_is_exact_after_patches)
{
    store_start(NULL);
    ask("1", "put a #[n: 0 rest: %s]", large_map(300));
    int size = listed_size("a");
    for (int i = 0; i < 5; i++)
        ask("*", "patch a [[add [n] 1]]");
    ck_assert_int_eq(listed_size("a"), size);
}
END_TEST

START_TEST(history_is_newest_first)
{
    store_start(NULL);
    ask("not-found *", "history a");
    ask("1", "put a #[n: 1 pad: \"%s\"]", letters(5000, 1));
    ask("2", "patch a [[add [n] 1]]");
    ask("3", "put other 0");
    ask("4", "delete a");
    ask("[#[name: \"a\" revision: 4 deleted: #(true) time: *] "
        "#[name: \"a\" revision: 2 patch: [[set [n] 2]] time: *] "
        "#[name: \"a\" revision: 1 value: #[n: 1 pad: *] time: *]]",
        "history a");
    const redbin_value *changes = ask("*", "history a #[limit: 2]");
    ck_assert_uint_eq(redbin_length(changes), 2);
    struct tm today;
    gmtime_r(&(time_t){time(NULL) - 60}, &today);
    int year = redbin_get_date(redbin_get(redbin_at(changes, 0), "time")).year;
    ck_assert(year == today.tm_year + 1900 || year == today.tm_year + 1901);

    for (int i = 0; i < 300; i++)
        ask("*", "put other %d", i + 1);
    ck_assert_uint_eq(redbin_length(ask("*", "history other")), 301);
}
END_TEST

START_TEST(a_ttl_runs_out_unless_it_is_renewed)
{
    store_start(NULL);
    ask("1", "put renewed 1 #[ttl: 1:00:00]");
    ask("2", "put freed 1 #[ttl: 3600]");
    ask("3", "put patched 1 #[ttl: 3600]");
    ask("2", "put freed 1");
    ask("4", "patch patched [[add [] 1]]");
    ask("[#[name: \"freed\" revision: 2 size: 24] #[name: \"patched\" revision: 4 size: 24 ttl: *] "
        "#[name: \"renewed\" revision: 1 size: 24 ttl: *]]",
        "list \"*\"");
    ask("#[value: 1 revision: 1]", "get renewed");
    wire *watcher = watch("\"*\" #[since: 4]");
    expect_item(watcher, "#[ready: 4]]");
    ask("1", "put renewed 1 #[ttl: 0.05]");
    expect_item(watcher, "#[name: \"renewed\" revision: 5 deleted: #(true)]]");
    ask("not-found *", "get renewed");
    ask("6", "put renewed mine #[if: 0 ttl: 3600]");
    wire_close(watcher);
}
END_TEST

static void say_with(const char *method, const redbin_value *operand, redbin_graph *graph)
{
    wire_send(client, redbin_pack(graph, "[w i s [w v]]", "call", 1, method, "a", operand));
}

START_TEST(sharing_and_cycles_are_kept)
{
    store_start(NULL);
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *shared = redbin_pack(graph, "[i]", 1);
    const redbin_value *value =
        redbin_pack(graph, "[v v s]", shared, shared, letters(_i * 9000, 1));
    say_with("rpc/store/put", redbin_append(graph, value, value), graph);
    wire_expect(client, "[reply 1 1]");
    ask("2", "patch a [[append [1] [2]]]");
    ask("#[value: [1 2] revision: 2]", "get a #[path: [4 4 2]]");
    wire_say(client, "[call 1 rpc/store/get [a]]");
    value = redbin_get(redbin_at(wire_receive(client), 2), "value");
    ck_assert(redbin_shares(redbin_at(value, 0), redbin_at(value, 1)));
    ck_assert(redbin_shares(redbin_at(value, 3), value));
    redbin_graph_free(graph);
}
END_TEST

START_TEST(a_read_sees_the_writes_sent_before_it)
{
    store_start(NULL);
    ask("1", "put a 0");
    for (int i = 1; i <= 20; i++) {
        ask("*", "get a");
        wire_say(client, "[cast 0 rpc/store/put [a %d]]", i);
        ck_assert_int_eq(redbin_get_integer(redbin_get(ask("*", "get a"), "value")), i);
    }
}
END_TEST

START_TEST(values_and_history_outlive_the_daemon)
{
    store_start(NULL);
    ask("1", "put a #[n: 0 rest: %s]", large_map(300));
    ask("2", "patch a [[add [n] 1]]");
    ask("3", "put lock me #[ttl: 0.5]");
    store_stop(_i ? SIGKILL : SIGTERM);
    sleep_ms(550);
    store_start(NULL);
    ask("not-found *", "get lock");
    ask("#[value: 1 revision: 2]", "get a #[path: [n]]");
    ask("#[value: 0 revision: 1]", "get a #[path: [n] revision: 1]");
    ask("5", "put lock you #[if: 0]");
}
END_TEST

START_TEST(without_the_setting_the_methods_say_so)
{
    server = daemon_start(NULL);
    client = wire_connect(server.address);
    ask("no-method *setting*store*", "get a");
    ask("no-method *setting*store*", "watch");
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("store methods");
    TCase *tests = store_case(suite, "methods");
    tcase_add_test(tests, values_are_put_read_and_deleted);
    tcase_add_test(tests, a_condition_names_a_revision);
    tcase_add_test(tests, a_write_that_changes_nothing_makes_no_revision);
    tcase_add_loop_test(tests, a_patch_is_all_or_none, 0, 2);
    tcase_add_loop_test(tests, get_picks_a_part_and_a_past, 0, 2);
    tcase_add_test(tests, a_commit_is_all_or_none);
    tcase_add_test(tests, a_misuse_is_named_and_writes_nothing);
    tcase_add_test(tests, names_are_listed_in_order);
    tcase_add_test(tests, a_long_list_is_whole);
    tcase_add_test(tests, a_listed_size_is_exact_after_patches);
    tcase_add_test(tests, history_is_newest_first);
    tcase_add_test(tests, a_ttl_runs_out_unless_it_is_renewed);
    tcase_add_loop_test(tests, sharing_and_cycles_are_kept, 0, 2);
    tcase_add_test(tests, a_read_sees_the_writes_sent_before_it);
    if (back_end_is("memory"))
        tcase_add_test(tests, without_the_setting_the_methods_say_so);
    else
        tcase_add_loop_test(tests, values_and_history_outlive_the_daemon, 0, 2);
    return suite;
}
