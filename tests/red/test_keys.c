/* Real Red calls and serves with a key, and says plainly when the two ends' keys do not agree. */
#include "tests/red/players.h"
#include "tests/support/daemon.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <redrpc/client.h>
#include <signal.h>
#include <stdlib.h>

#define SECRET(digits) "secret = " digits digits digits digits "\n"
#define WEB_KEY "[key web]\n" SECRET("0123456789abcdef") "call = test/*\n"
#define WORKER_KEY "[key worker]\n" SECRET("fedcba9876543210") "call =\nregister = test/*\n"

static int player_count;

static test_daemon keyed_daemon(void)
{
    return daemon_start(COMMAND("--keys", scratch_file("all.keys", WEB_KEY WORKER_KEY)));
}

START_TEST(red_calls_red_with_keys)
{
    const player *server = player_at(_i / player_count), *caller = player_at(_i % player_count);
    const char *web_key = scratch_file("web.key", WEB_KEY);
    test_daemon daemon = keyed_daemon();
    process worker = player_serve(server, daemon.address, scratch_file("worker.key", WORKER_KEY));

    player_passes(caller, COMMAND("keyed", daemon.address, web_key));

    redrpc_client_options options = {.address = daemon.address, .key_file = web_key};
    redrpc_client *client = redrpc_client_connect(&options, NULL);
    ck_assert_ptr_nonnull(client);
    redrpc_result *result = redrpc_client_call(client, "test/stop", "");
    ck_assert_int_eq(redrpc_result_code(result), REDRPC_OK);
    redrpc_result_free(result);
    redrpc_client_close(client);

    player_finish(server, &worker);
    daemon_stop(&daemon);
}
END_TEST

static const struct {
    bool daemon_has_keys;
    const char *key, *complaint;
} mismatches[] = {
    {true, "[key web]\n" SECRET("0000000000000000"), "its name or its secret is wrong"},
    {true, "[key nobody]\n" SECRET("0123456789abcdef"), "its name or its secret is wrong"},
    {true, NULL, "denied: the daemon at"},
    {false, WEB_KEY, "has no keys"},
};

START_TEST(keys_that_do_not_agree_are_refused)
{
    const player *who = player_at(_i);
    test_daemon daemons[] = {daemon_start(NULL), keyed_daemon()};
    for (size_t i = 0; i < sizeof mismatches / sizeof *mismatches; i++) {
        const char *key = mismatches[i].key ? scratch_file("our.key", mismatches[i].key) : "-";
        const char *address = daemons[mismatches[i].daemon_has_keys].address;
        process caller = player_start(who, COMMAND("one", address, key, "rpc/ping [] 30"));
        player_fails(who, &caller, mismatches[i].complaint);
    }
    daemon_stop(&daemons[0]);
    daemon_stop(&daemons[1]);
}
END_TEST

static void reload(const test_daemon *daemon, const char *keys)
{
    scratch_file("all.keys", keys);
    kill(daemon->process.pid, SIGHUP);
}

static void await_worker(const test_daemon *daemon)
{
    redrpc_client_options options = {.address = daemon->address,
                                     .key_file = scratch_file("web.key", WEB_KEY)};
    redrpc_client *client = redrpc_client_connect(&options, NULL);
    ck_assert_ptr_nonnull(client);
    for (redrpc_code code = REDRPC_NO_METHOD; code != REDRPC_OK; sleep_ms(20)) {
        redrpc_result *result = redrpc_client_call(client, "test/add", "i i", 2, 3);
        code = redrpc_result_code(result);
        redrpc_result_free(result);
    }
    redrpc_client_close(client);
}

#define NEW_SECRET "[key worker]\n" SECRET("0f1e2d3c4b5a6978")

START_TEST(a_worker_outlasts_the_loss_of_its_key)
{
    test_daemon daemon = keyed_daemon();
    process worker =
        player_serve(player_at(_i), daemon.address, scratch_file("worker.key", WORKER_KEY));

    reload(&daemon, WEB_KEY "[key worker]\n" SECRET("fedcba9876543210"));
    free(process_await(&worker, "redrpc: the daemon at"));
    reload(&daemon, WEB_KEY WORKER_KEY);
    await_worker(&daemon);

    /* Its key is replaced, first by one that may serve nothing. */
    reload(&daemon, WEB_KEY NEW_SECRET);
    free(process_await(&worker, "; trying again"));
    scratch_file("worker.key", NEW_SECRET);
    free(process_await(&worker, "cannot serve test/"));
    reload(&daemon, WEB_KEY NEW_SECRET "register = test/*\n");
    free(process_await(&worker, "accepts us again"));
    await_worker(&daemon);

    process_kill(&worker);
    process_kill(&daemon.process);
}
END_TEST

START_TEST(a_timeout_holds_while_red_computes_a_tag)
{
    const char *key = scratch_file("web.key", WEB_KEY);
    test_daemon daemon = keyed_daemon();
    player_passes(player_at(_i), COMMAND("slow-tag", daemon.address, key));
    daemon_stop(&daemon);
}
END_TEST

Suite *test_suite(void)
{
    player_count = players_find();
    Suite *suite = suite_create("red/keys");
    TCase *cases = suite_case(suite, "keys");
    tcase_add_loop_test(cases, red_calls_red_with_keys, 0, player_count * player_count);
    tcase_add_loop_test(cases, keys_that_do_not_agree_are_refused, 0, player_count);
    tcase_add_loop_test(cases, a_worker_outlasts_the_loss_of_its_key, 0, player_count);
    tcase_add_loop_test(cases, a_timeout_holds_while_red_computes_a_tag, 0, players_in_consoles());
    return suite;
}
