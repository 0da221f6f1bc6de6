/* The store's functions, watches and mirrors: with a real daemon, and with a scripted one. */
#include "tests/client/scripted.h"

#include <redrpc/store.h>
#include <stdio.h>
#include <string.h>

#define WITH(...) (&(redrpc_store_options){__VA_ARGS__})
#define IF(number) WITH(.has_revision = true, .revision = (number))

static test_daemon server;
static const char *address;
static redrpc_client *writer, *reader;
static redbin_graph *graph;
static redbin_buffer heard; /* by the callbacks, as text */
static redrpc_watch *watch;

static const redbin_value *red(const char *text)
{
    return redbin_load(graph, text, NULL);
}

static void open_notes(void)
{
    graph = redbin_graph_new();
    ck_assert(redbin_buffer_printf(&heard, "%s", ""));
}

static void close_notes(void)
{
    redbin_graph_free(graph);
    redbin_buffer_free(&heard);
}

static void start_daemon(const char *store)
{
    server = daemon_start(COMMAND("--listen", address, "--store", store));
}

static void set_up(void)
{
    address = scratch_address("socket");
    start_daemon(REDRPC_SQLITE ? scratch_path("store.db") : "memory");
    writer = must_connect(OPTIONS(.address = address, .max_backoff = 0.02));
    reader = must_connect(OPTIONS(.address = address, .max_backoff = 0.02));
}

static void tear_down(void)
{
    redrpc_client_close(writer);
    redrpc_client_close(reader);
    daemon_stop(&server);
}

static void restart(const char *store)
{
    process_kill(&server.process);
    start_daemon(store);
    redrpc_client_close(writer);
    writer = must_connect(OPTIONS(.address = address));
}

static int64_t written(redrpc_result *result)
{
    int64_t revision = redrpc_store_revision(result);
    ck_assert_msg(redrpc_result_value(result), "%s", redrpc_result_message(result));
    redrpc_result_free(result);
    return revision;
}

START_TEST(each_method_takes_its_options)
{
    EXPECT(redrpc_store_put(writer, "a/x", red("#[n: 1]"), IF(0)), "1");
    EXPECT(redrpc_store_patch(writer, "a/x", red("[[add [n] 1]]"), NULL), "2");
    EXPECT(redrpc_store_get(writer, "a/x", WITH(.path = red("[n]"))), "#[value: 2 revision: 2]");
    EXPECT(redrpc_store_get(writer, "a/x", IF(1)), "#[value: #[n: 1] revision: 1]");
    EXPECT(redrpc_store_put(writer, "a/y", red("1"), WITH(.ttl = 600)), "3");
    EXPECT(redrpc_store_list(writer, "a/*", WITH(.after = "a/x")), "[#[name: \"a/y\" * ttl: *]]");
    EXPECT(redrpc_store_history(writer, "a/x", WITH(.limit = 1)),
           "[#[name: \"a/x\" revision: 2 *]]");
    EXPECT(redrpc_store_commit(writer, red("[#[name: \"a/y\" delete: #(true)]]")), "4");

    redrpc_result *refusal = redrpc_store_delete(writer, "a/x", IF(1));
    ck_assert(redrpc_store_failed_with(refusal, "conflict") && !redrpc_store_value(refusal));
    ck_assert_int_eq(redrpc_store_revision(refusal), 2);
    redrpc_result_free(refusal);
    EXPECT(redrpc_store_delete(writer, "a/x", WITH(.ttl = 1)), "bad-args: *ttl*");
    EXPECT(redrpc_store_put(writer, "a/x", NULL, NULL), "bad-args: *");
    EXPECT(redrpc_store_delete(writer, "a/x", NULL), "5");
    EXPECT(redrpc_store_get(writer, "a/x", NULL), "not-found: *");
}

/* Someone else writes in between, as often as `context` says. */
static bool count_up(redbin_graph *own, const redbin_value **value, void *context)
{
    int *rivals = context;
    if (*rivals > 0)
        written(
            redrpc_store_put(reader, "n", redbin_pack(graph, "#[n: i]", 10 * (*rivals)--), NULL));
    int32_t number = redbin_get_integer(redbin_get(*value, "n"));
    *value = redbin_set(own, *value ? *value : redbin_new_map(own), "n",
                        redbin_new_integer(own, number + 1));
    return true;
}

/* Without a context it gives up, and with "" it deletes. Other text makes a constructor fail. */
static bool spoil(redbin_graph *own, const redbin_value **value, void *context)
{
    const char *text = context;
    *value = text && *text ? redbin_new_string(own, text) : NULL;
    return text;
}

START_TEST(an_update_starts_again_after_each_conflict)
{
    EXPECT(redrpc_store_update(writer, "n", count_up, &(int){3}), "4");
    EXPECT(redrpc_store_update(writer, "n", count_up, &(int){0}), "5");
    EXPECT(redrpc_store_update(writer, "n", spoil, "\xFF"), "bad-args: *");
    EXPECT(redrpc_store_update(writer, "n", spoil, NULL), "#[value: #[n: 12] revision: 5]");
    EXPECT(redrpc_store_update(writer, "n", spoil, ""), "6");
    EXPECT(redrpc_store_update(writer, "n", spoil, ""), "not-found: *");
    EXPECT(redrpc_store_update(writer, "n", count_up, &(int){0}), "7");
}

static void note_value(redrpc_mirror *mirror, const redbin_value *patch, void *context)
{
    (void)context;
    const redbin_value *value = redrpc_mirror_value(mirror);
    redbin_buffer_printf(&heard, "%s%s; ", value ? redbin_mold_part(graph, value, 8) : "gone",
                         patch ? " by patch" : "");
}

static redrpc_mirror *open_mirror(const char *name, const redbin_value *path)
{
    redrpc_mirror *mirror = redrpc_mirror_open(
        reader, &(redrpc_mirror_options){.name = name, .path = path, .on_change = note_value},
        NULL);
    ck_assert(mirror && redrpc_mirror_wait(mirror, 0, 60, NULL));
    return mirror;
}

#define LONG "{long enough that a change is sent as its patch, and not as the value that it makes}"

START_TEST(a_mirror_resumes_with_no_gap)
{
    redrpc_mirror *mirror = open_mirror("m", NULL);
    ck_assert(redrpc_mirror_wait(
        mirror, written(redrpc_store_put(writer, "m", red("[1 " LONG "]"), NULL)), 60, NULL));
    restart(scratch_path("store.db"));
    written(redrpc_store_patch(writer, "m", red("[[add [1] 1]]"), NULL));
    written(redrpc_store_patch(writer, "m", red("[[add [1] 1]]"), NULL));
    ck_assert(redrpc_mirror_wait(mirror, 3, 60, NULL));
    ck_assert_int_eq(redrpc_mirror_revision(mirror), 3);
    ck_assert(
        redrpc_mirror_wait(mirror, written(redrpc_store_delete(writer, "m", NULL)), 60, NULL));
    ck_assert_str_eq((char *)heard.data,
                     "gone; [1 \"long...; [2 \"long... by patch; [3 \"long... by patch; gone; ");
    redrpc_mirror_close(mirror);
}

START_TEST(a_mirror_starts_over_when_its_revision_is_not_kept)
{
    written(redrpc_store_put(writer, "m", red("#[a: 1]"), NULL));
    written(redrpc_store_put(writer, "m", red("#[a: 2]"), NULL));
    redrpc_mirror *mirror = open_mirror("m", red("[a]"));
    restart("memory");
    written(redrpc_store_put(writer, "m", red("#[a: 3]"), NULL));
    STEP_UNTIL(reader, redrpc_mirror_revision(mirror) == 1);
    ck_assert_str_eq((char *)heard.data, "2; 3; ");

    /* It outlives its client. */
    redrpc_client_close(reader);
    reader = NULL;
    redrpc_error error;
    ck_assert(!redrpc_mirror_wait(mirror, 9, 60, &error));
    ck_assert_int_eq(error.code, REDRPC_CANCELLED);
    ck_assert_int_eq(redbin_get_integer(redrpc_mirror_value(mirror)), 3);
    redrpc_mirror_close(mirror);
}

static void close_itself(redrpc_mirror *mirror, const redbin_value *patch, void *context)
{
    (void)patch;
    redrpc_mirror_close(mirror);
    *(bool *)context = true;
}

START_TEST(a_mirror_says_what_is_wrong_and_may_close_itself)
{
    redrpc_error error;
    ck_assert(!redrpc_mirror_open(reader, &(redrpc_mirror_options){.name = "a/*"}, &error));
    expect_error(&error, "bad-args: a mirror needs the name of one value");
    redrpc_mirror *mirror = redrpc_mirror_open(reader, &(redrpc_mirror_options){.name = ""}, NULL);
    ck_assert(!redrpc_mirror_wait(mirror, 0, 60, &error));
    expect_error(&error, "bad-args: the mirror has ended: *");
    redrpc_mirror_close(mirror);

    bool closed = false;
    redrpc_mirror_open(
        reader,
        &(redrpc_mirror_options){.name = "a", .on_change = close_itself, .context = &closed}, NULL);
    STEP_UNTIL(reader, closed);
}

static void note_change(const redrpc_store_change *change, void *context)
{
    (void)context;
    redbin_buffer_printf(&heard, "%s %d; ", change->name, (int)change->revision);
}

static void note_restart(void *context)
{
    (void)context;
    redbin_buffer_printf(&heard, "restart; ");
}

static void note_end(redrpc_result *result, void *context)
{
    (void)context;
    redbin_buffer_printf(&heard, "%s.", redrpc_result_code_name(result));
}

/* Returns the number of the call. */
static int hear_watch(const char *options)
{
    char pattern[128];
    snprintf(pattern, sizeof pattern, "[call * [\"*\" %s]*", options);
    return redbin_get_integer(redbin_at(hear(peer, pattern), 1));
}

static int open_watch(void (*on_restart)(void *))
{
    greet(peer, "");
    watch = redrpc_watch_open(
        client,
        &(redrpc_watch_options){
            .pattern = "*", .on_change = note_change, .on_restart = on_restart, .on_end = note_end},
        NULL);
    return hear_watch("#[]");
}

static void expect_heard_to_the_end(const char *text)
{
    STEP_UNTIL(client, strchr((char *)heard.data, '.'));
    ck_assert_str_eq((char *)heard.data, text);
    redrpc_watch_close(watch);
}

START_TEST(a_commit_that_is_cut_short_comes_once_and_whole)
{
    int id = open_watch(NULL);
    wire_say(peer, "[item %d #[ready: 4]]", id);
    wire_say(peer, "[item %d #[name: \"a\" revision: 5 value: 1]]", id);
    wire_say(peer, "[item %d #[name: \"b\" revision: 6 value: 1 more: #(true)]]", id);
    wire_say(peer, "[fail %d closing \"going\"]", id);
    wire_say(peer, "[fail %d storage \"the database is away\"]", hear_watch("#[since: 5]"));
    id = hear_watch("#[since: 5]");
    wire_say(peer, "[item %d #[name: \"b\" revision: 6 value: 1 more: #(true)]]", id);
    wire_say(peer, "[item %d #[name: \"c\" revision: 6 deleted: #(true)]]", id);
    wire_say(peer, "[fail %d too-old \"gone\"]", id);
    expect_heard_to_the_end("a 5; b 6; c 6; too-old.");
}

START_TEST(half_of_the_present_values_are_taken_back)
{
    int id = open_watch(note_restart);
    wire_say(peer, "[item %d #[name: \"a\" revision: 5 value: 1]]", id);
    wire_say(peer, "[fail %d closing \"going\"]", id);
    wire_say(peer, "[fail %d denied \"no\"]", hear_watch("#[]"));
    expect_heard_to_the_end("a 5; restart; denied.");
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("the store's client");
    TCase *real = suite_case(suite, "real");
    tcase_add_checked_fixture(real, open_notes, close_notes);
    tcase_add_checked_fixture(real, set_up, tear_down);
    tcase_add_test(real, each_method_takes_its_options);
    tcase_add_test(real, an_update_starts_again_after_each_conflict);
    if (REDRPC_SQLITE)
        tcase_add_test(real, a_mirror_resumes_with_no_gap);
    else
        puts("This build has no SQLite, so no mirror follows a store through a restart.");
    tcase_add_test(real, a_mirror_starts_over_when_its_revision_is_not_kept);
    tcase_add_test(real, a_mirror_says_what_is_wrong_and_may_close_itself);

    TCase *scripted = suite_case(suite, "scripted");
    tcase_add_checked_fixture(scripted, open_notes, close_notes);
    tcase_add_checked_fixture(scripted, scripted_start, scripted_stop);
    tcase_add_test(scripted, a_commit_that_is_cut_short_comes_once_and_whole);
    tcase_add_test(scripted, half_of_the_present_values_are_taken_back);
    return suite;
}
