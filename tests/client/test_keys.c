/* A worker whose key, or whose daemon's keys, change while it runs. */
#include "tests/client/fixture.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define OLD "secret = 00112233445566778899aabbccddeeff00112233445566778899aabbccddeeff\n"
#define NEW "secret = ff112233445566778899aabbccddeeff00112233445566778899aabbccddeeff\n"
#define WEB                 \
    "[key web]\ncall = *\n" \
    "secret = ee112233445566778899aabbccddeeff00112233445566778899aabbccddeeff\n"
#define RIGHT "register = geo/*\n"

static test_daemon server;
static process worker; /* the example, which has no on_status */
static redrpc_client *caller;

static void reload(const char *keys)
{
    scratch_file("daemon.keys", keys);
    kill(server.process.pid, SIGHUP);
}

static void await_area(bool served)
{
    for (bool as_wanted = false; !as_wanted; sleep_ms(5)) {
        redrpc_result *result = redrpc_client_call(caller, "geo/area", "i i", 2, 3);
        as_wanted = (redrpc_result_code(result) == REDRPC_OK) == served;
        redrpc_result_free(result);
    }
}

static void start_daemon(void)
{
    server =
        daemon_start(COMMAND("--keys", scratch_file("daemon.keys", WEB "[key geo]\n" OLD RIGHT)));
    caller =
        must_connect(OPTIONS(.address = server.address, .key_file = scratch_file("web.key", WEB)));
}

static void set_up(void)
{
    start_daemon();
    worker = process_start(COMMAND(BUILD_DIR "/examples/worker", server.address,
                                   scratch_file("geo.key", "[key geo]\n" OLD)),
                           NULL, 0);
    free(process_await(&worker, "serving"));
}

static void stop_daemon(void)
{
    redrpc_client_close(caller);
    daemon_stop(&server);
}

static void tear_down(void)
{
    worker_stop(&worker);
    stop_daemon();
}

START_TEST(a_worker_says_that_its_key_is_gone_and_comes_back)
{
    reload(WEB);
    free(process_await(&worker, "wrong key: the daemon has no key named \"geo\""));
    reload(WEB "[key geo]\n" OLD);
    free(process_await(&worker, "redrpc: cannot serve geo/area again: "));
    reload(WEB "[key geo]\n" OLD RIGHT);
    free(process_await(&worker, "redrpc: serving geo/area again"));
    await_area(true);
}
END_TEST

START_TEST(a_worker_says_that_its_right_is_gone_and_comes_back)
{
    reload(WEB "[key geo]\n" OLD);
    free(process_await(&worker, "redrpc: "));
    await_area(false);
    reload(WEB "[key geo]\n" OLD RIGHT);
    await_area(true);
}
END_TEST

static const char *const rotations[][2] = {
    {"[key geo]\n" NEW, WEB "[key geo]\n" NEW RIGHT},
    {"[key geo2]\n" NEW, WEB "[key geo2]\n" NEW RIGHT},
    {WEB "[key geo]\n" NEW, WEB "[key geo]\n" NEW RIGHT},
};

START_TEST(a_new_key_needs_no_restart)
{
    reload(rotations[_i][1]);
    free(process_await(&worker, "wrong key"));
    scratch_file("geo.key", "[key geo]\nsecret = ff11");
    free(process_await(&worker, "no newer key could be read"));
    scratch_file("geo.key", rotations[_i][0]);
    free(process_await(&worker, "redrpc: connected again"));
    await_area(true);
}
END_TEST

START_TEST(the_last_key_serves_when_its_file_cannot_be_read_again)
{
    const char *path = scratch_path("geo.key");
    ck_assert_int_eq(unlink(path), 0);
    ck_assert(_i == 0 || mkfifo(path, 0600) == 0);
    reload(WEB);
    free(process_await(&worker, "wrong key"));
    reload(WEB "[key geo]\n" OLD RIGHT);
    await_area(true);
}
END_TEST

START_TEST(a_relative_key_file_is_found_after_a_change_of_directory)
{
    scratch_file("geo.key", "[key geo]\n" NEW);
    ck_assert_int_eq(chdir(scratch_path("")), 0);
    redrpc_client *client =
        redrpc_client_new(OPTIONS(.address = server.address, .key_file = "geo.key"), NULL);
    ck_assert_int_eq(chdir("/"), 0);
    scratch_file("geo.key", WEB);
    EXPECT(redrpc_client_call(client, "math/add", "i i", 1, 2), "3");
    redrpc_client_close(client);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("client keys");
    TCase *tests = suite_case(suite, "worker");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, a_worker_says_that_its_key_is_gone_and_comes_back);
    tcase_add_test(tests, a_worker_says_that_its_right_is_gone_and_comes_back);
    tcase_add_loop_test(tests, a_new_key_needs_no_restart, 0, 3);
    tcase_add_loop_test(tests, the_last_key_serves_when_its_file_cannot_be_read_again, 0, 2);

    tests = suite_case(suite, "caller");
    tcase_add_checked_fixture(tests, start_daemon, stop_daemon);
    tcase_add_test(tests, a_relative_key_file_is_found_after_a_change_of_directory);
    return suite;
}
