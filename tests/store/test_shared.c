/* Several daemons on one PostgreSQL database, which comes and goes. */
#include "tests/store/fixture.h"
#include "tests/store/postgres.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static test_daemon other;
static wire *other_client;

static void start_two(const char *const *flags)
{
    postgres_start();
    store_start(flags);
    other = store_daemon(flags);
    other_client = wire_connect(other.address);
}

static void stop_two(void)
{
    wire_close(other_client);
    daemon_stop(&other);
    postgres_stop(SIGINT);
}

START_TEST(each_daemon_sees_what_the_other_wrote)
{
    start_two(NULL);
    ask("1", "put a #[n: 0 rest: %s]", large_map(300));
    wire *whole = watch_on(&other, 1000, "a #[since: 1]");
    wire *part = watch_on(&other, 1000, "a #[since: 1 path: [n]]");
    expect_item(whole, "#[ready: 1]]");
    expect_item(part, "#[ready: 1]]");
    for (int i = 1; i <= 20; i++) {
        ask_on(i % 3 ? client : other_client, "*", "patch a [[add [n] 1]] #[if: %d]", i);
        const redbin_value *got = ask_on(i % 3 ? other_client : client, "*", "get a #[path: [n]]");
        ck_assert_int_eq(redbin_get_integer(redbin_get(got, "value")), i);
    }
    ask("22", "patch a [[add [n] 1]]"); /* of which only a notice tells the other */
    for (int i = 1; i <= 21; i++) {
        expect_item(whole, "#[name: \"a\" revision: %d patch: [[set [n] %d]]]]", i + 1, i);
        expect_item(part, "#[name: \"a\" revision: %d value: %d]]", i + 1, i);
    }
    wire_close(whole);
    wire_close(part);
    stop_two();
}
END_TEST

START_TEST(a_lock_outlives_its_daemon_only_for_its_ttl)
{
    start_two(NULL);
    wire *watcher = watch_on(&other, 1000, "lock");
    expect_item(watcher, "#[ready: 0]]");
    ask("1", "put lock first #[if: 0 ttl: 3600]");
    ask_on(other_client, "conflict * 1", "put lock second #[if: 0]");
    ask("1", "put lock first #[ttl: 0.3]");
    store_stop(SIGKILL);
    expect_item(watcher, "#[name: \"lock\" revision: 1 value: first]]");
    expect_item(watcher, "#[name: \"lock\" revision: 2 deleted: #(true)]]");
    wire_close(watcher);
    stop_two();
}
END_TEST

START_TEST(watches_go_on_through_a_restart_of_the_database)
{
    start_two(NULL);
    wire *watcher = watch_on(&other, 1000, "a");
    expect_item(watcher, "#[ready: 0]]");
    ask("1", "put a 1");
    postgres_stop(_i ? SIGKILL : SIGINT);
    ask("storage *the store failed: *", "put a 2");
    ask("storage *", "get a");
    ask("storage *", "watch a");
    wire_expect_quiet(client);
    daemon_await_stat(&server, "store-up", 0);

    kill(other.process.pid, SIGSTOP); /* so that it misses the notice */
    postgres_start();
    ask("2", "put a 3");
    kill(other.process.pid, SIGCONT);
    expect_item(watcher, "#[name: \"a\" revision: 1 value: 1]]");
    expect_item(watcher, "#[name: \"a\" revision: 2 value: 3]]");
    wire_close(watcher);
    stop_two();
}
END_TEST

START_TEST(a_frozen_database_fails_calls_in_time)
{
    postgres_start();
    store_start(COMMAND("--store-timeout", "1s"));
    ask_until(client, "1", "put a 1");
    postgres_signal(SIGSTOP);
    ask("storage *store-timeout*", "put a 2");
    wire_expect_quiet(client);
    postgres_signal(SIGCONT);
    ask_until(client, "#[value: 1 revision: 1]", "get a");
    postgres_stop(SIGINT);
}
END_TEST

START_TEST(a_daemon_may_start_before_its_database)
{
    postgres_start();
    store_location();
    postgres_stop(SIGINT);
    store_start(NULL);
    ask("storage *", "put a 1");
    postgres_start();
    daemon_await_stat(&server, "store-up", 1);
    ask("1", "put a 1");
    postgres_stop(SIGINT);
}
END_TEST

static void expect_no_start(const char *url, const char *reason)
{
    outcome end = process_run(COMMAND(REDRPCD, "--listen", "127.0.0.1:0", "--store", url), NULL);
    ck_assert_msg(end.status != 0 && strstr(end.err, reason) && !strstr(end.err, "hunter2"), "%s",
                  end.err);
    outcome_free(&end);
}

START_TEST(a_wrong_database_is_refused_without_its_password)
{
    postgres_start();
    store_start(NULL);
    store_stop(SIGTERM);
    char url[512];
    snprintf(url, sizeof url, "%s&password=hunter2&dbname=absent", store_location());
    expect_no_start(url, "\"absent\" does not exist");
    expect_no_start("postgresql://me:hunter2@[/db", "malformed");
    outcome check = process_run(COMMAND(REDRPCD, "--check", "--store", url), NULL);
    ck_assert(check.status == 0 && !strstr(check.out, "hunter2") && !strstr(check.err, "hunter2"));
    outcome_free(&check);

    free(postgres_sql(store_location(), "UPDATE redrpc_state SET format = 2"));
    expect_no_start(store_location(), "newer format 2");
    free(postgres_sql(store_location(), "DROP TABLE redrpc_state"));
    expect_no_start(store_location(), "already exists");
    char *made = postgres_sql(store_location(), "SELECT to_regclass('redrpc_state') IS NOT NULL");
    ck_assert_str_eq(made, "f\n");
    free(made);
    postgres_stop(SIGINT);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("a shared store");
    TCase *tests = store_case_without_database(suite, "shared");
    tcase_add_test(tests, each_daemon_sees_what_the_other_wrote);
    tcase_add_test(tests, a_lock_outlives_its_daemon_only_for_its_ttl);
    tcase_add_loop_test(tests, watches_go_on_through_a_restart_of_the_database, 0, 2);
    tcase_add_test(tests, a_frozen_database_fails_calls_in_time);
    tcase_add_test(tests, a_daemon_may_start_before_its_database);
    tcase_add_test(tests, a_wrong_database_is_refused_without_its_password);
    return suite;
}
