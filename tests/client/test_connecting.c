/* Reaching real daemons, with and without keys, and carrying on when they go. */
#include "tests/client/fixture.h"

#include <netinet/in.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define SECRET "00112233445566778899aabbccddeeff00112233445566778899aabbccddeeff"
#define OTHER_SECRET "ff112233445566778899aabbccddeeff00112233445566778899aabbccddeeff"

static void expect_no_client(const redrpc_client_options *options, const char *pattern)
{
    redrpc_error error;
    ck_assert_ptr_null(redrpc_client_connect(options, &error));
    expect_error(&error, pattern);
}

/* Holds a port on which nothing listens; or returns -1 if the family has no loopback here. */
static int hold_port(int family, char address[32])
{
    union {
        struct sockaddr any;
        struct sockaddr_in v4;
        struct sockaddr_in6 v6;
    } name = {.v6 = {.sin6_family = AF_INET6, .sin6_addr = in6addr_loopback}};
    if (family == AF_INET)
        name.v4 = (struct sockaddr_in){.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof name;
    int fd = socket(family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (bind(fd, &name.any, size) != 0 || getsockname(fd, &name.any, &size) != 0) {
        close(fd);
        return -1;
    }
    snprintf(address, 32, "%s:%d", family == AF_INET ? "127.0.0.1" : "[::1]",
             ntohs(name.v4.sin_port));
    return fd;
}

START_TEST(it_connects_over_ipv4_ipv6_and_unix_sockets)
{
    char unused[32];
    if (_i == 1 && close(hold_port(AF_INET6, unused)) != 0) {
        puts("SKIPPED: this machine has no IPv6 loopback");
        return;
    }
    const char *listeners[] = {"127.0.0.1:0", "[::1]:0", scratch_address("socket")};
    test_daemon server = daemon_start(COMMAND("--listen", listeners[_i]));
    redrpc_client *client =
        must_connect(OPTIONS(.address = server.address, .name = "tester", .compact = _i == 2));
    EXPECT(redrpc_client_call(client, "math/add", "i i", 2, 3), "5");
    redrpc_client_close(client);
    daemon_stop(&server);
}
END_TEST

START_TEST(without_a_daemon_it_names_each_address_tried)
{
    char closed[32], both[256], pattern[512];
    int port = hold_port(AF_INET, closed);
    const char *absent = scratch_address("absent");
    snprintf(both, sizeof both, "%s , %s", closed, absent);
    snprintf(pattern, sizeof pattern,
             "lost: cannot connect to %s: Connection refused; nor to %s: No such file*", closed,
             absent);
    expect_no_client(OPTIONS(.address = both, .timeout = 1000), pattern);
    expect_no_client(OPTIONS(.address = absent, .timeout = 0.1, .wait_for_daemon = true),
                     "timeout: no daemon in 0.1 s: *absent*");

    redrpc_client *client = redrpc_client_new(OPTIONS(.address = absent, .timeout = 0.05), NULL);
    EXPECT(redrpc_client_call(client, "rpc/ping", ""),
           "timeout: rpc/ping could not be sent in 0.05 s: *absent*");
    redrpc_client_close(client);
    close(port);
}
END_TEST

START_TEST(bad_options_are_refused)
{
    const char *absent = scratch_address("absent");
    expect_no_client(OPTIONS(.address = "127.0.0.1:99999"), "error: bad address*");
    expect_no_client(OPTIONS(.address = ","), "error: bad address*");
    expect_no_client(OPTIONS(.address = absent, .timeout = -1), "error: timeout*");
    expect_no_client(OPTIONS(.address = absent, .suite = "hmac-sha256"), "error: *key file");
    expect_no_client(OPTIONS(.address = absent, .key_file = scratch_path("no.key")), "*no.key*");
}
END_TEST

START_TEST(a_dead_or_silent_address_leaves_time_for_the_next)
{
    char closed[32], silent[32], all[256];
    int closed_port = hold_port(AF_INET, closed), silent_port = hold_port(AF_INET, silent);
    ck_assert_int_eq(listen(silent_port, 8), 0);
    expect_no_client(OPTIONS(.address = silent, .timeout = 0.05), "timeout: *127.0.0.1:*");

    test_daemon server = daemon_start(NULL);
    snprintf(all, sizeof all, "%s,%s,localhost%s", closed, silent, strchr(server.address, ':'));
    redrpc_client *client = redrpc_client_new(OPTIONS(.address = all, .timeout = 0.6), NULL);
    EXPECT(redrpc_client_call_with(client, REQUEST(.method = "rpc/ping", .timeout = 100)), "pong");
    redrpc_client_close(client);
    daemon_stop(&server);
    close(closed_port);
    close(silent_port);
}
END_TEST

static void tell_caller(redrpc_call *call, void *context)
{
    (void)context;
    redrpc_reply_pack(call, "s", redrpc_call_key_name(call));
}

START_TEST(keys_are_proved_with_either_suite)
{
    const char *suite = _i ? "hmac-sha256" : NULL;
    const char *keys =
        scratch_file("keys", "[key web]\nsecret = " SECRET "\ncall = my/*\n"
                             "[key worker]\nsecret = " OTHER_SECRET "\nregister = my/*\n");
    test_daemon server = daemon_start(COMMAND("--keys", keys));
    redrpc_client_options options = {.address = server.address, .key_file = keys, .suite = suite};
    options.key_name = "worker";
    redrpc_client *worker = must_connect(&options);
    options.key_name = "web";
    redrpc_client *caller = must_connect(&options);
    must_serve(worker, "my/who", tell_caller, NULL);

    record seen;
    start_recorded(caller, &seen, "my/who", "");
    STEP_UNTIL(worker, (redrpc_client_step(caller, 0), seen.ends));
    EXPECT(seen.result, "\"web\"");
    EXPECT(redrpc_client_call(caller, "math/add", "i i", 1, 2), "denied: *");
    redrpc_client_close(caller);
    redrpc_client_close(worker);

    options.key_name = NULL;
    options.wait_for_daemon = true;
    options.key_file = scratch_file("wrong", "[key web]\nsecret = " OTHER_SECRET "\n");
    expect_no_client(&options, "denied: *secret*");
    options.key_file = scratch_file("unknown", "[key nobody]\nsecret = " SECRET "\n");
    expect_no_client(&options, "denied: *nobody*");
    expect_no_client(OPTIONS(.address = server.address), "denied: *key*");
    redrpc_client *hopeful = redrpc_client_new(&options, NULL);
    EXPECT(redrpc_client_call(hopeful, "rpc/ping", ""), "denied: *secret*");
    redrpc_client_close(hopeful);
    daemon_stop(&server);

    server = daemon_start(NULL);
    expect_no_client(&options, "denied: *no key*");
    ck_assert(daemon_stat(&server, "calls") == 0);
    daemon_stop(&server);
}
END_TEST

static void log_status(const redrpc_error *trouble, void *context)
{
    redbin_buffer_printf(context, "%s\n", trouble ? trouble->message : "connected");
}

START_TEST(workers_and_callers_carry_on_after_a_crash_of_the_daemon)
{
    const char *const *flags = COMMAND("--listen", scratch_address("socket"));
    test_daemon server = daemon_start(flags);
    process worker = worker_start(server.address, "2");
    redbin_buffer log = {0};
    redrpc_client *client =
        must_connect(OPTIONS(.address = server.address, .on_status = log_status, .context = &log));
    int descriptor = redrpc_client_fd(client);
    signal(SIGPIPE, SIG_DFL);

    record running, unsent, meanwhile;
    start_recorded(client, &running, "test/nap", "100000");
    redrpc_client_step(client, 0);
    free(process_await(&worker, "napping"));
    start_recorded(client, &unsent, "math/add", "1 2");
    process_kill(&server.process);
    EXPECT(await_record(client, &running), "lost: lost the connection to unix:*");
    start_recorded(client, &meanwhile, "math/add", "3 4");
    STEP_UNTIL(client, strstr((char *)log.data, "cannot connect"));

    server = daemon_start(flags);
    daemon_await_stat(&server, "workers", 1);
    EXPECT(await_record(client, &unsent), "3");
    EXPECT(await_record(client, &meanwhile), "7");
    EXPECT(redrpc_client_call(client, "test/count", "i", 40), "40");
    ck_assert_int_eq(redrpc_client_fd(client), descriptor);
    ck_assert_msg(text_matches("connected\nlost the connection*\ncannot connect*\nconnected\n",
                               (char *)log.data),
                  "%s", log.data);

    /* A client that was idle all the while must not lose its next call. */
    process_kill(&server.process);
    server = daemon_start(flags);
    EXPECT(redrpc_client_call(client, "math/add", "i i", 5, 6), "11");
    redrpc_client_close(client);
    worker_stop(&worker);
    daemon_stop(&server);
    redbin_buffer_free(&log);
}
END_TEST

typedef struct load {
    redrpc_client *client;
    bool stopping;
    int answered;
} load;

static void call_again(redrpc_result *result, void *context)
{
    load *traffic = context;
    if (result)
        EXPECT(redrpc_result_keep(result), "5");
    traffic->answered++;
    if (!traffic->stopping)
        redrpc_client_start_pack(
            traffic->client,
            REQUEST(.method = "test/nap", .on_end = call_again, .context = traffic), NULL, "i", 5);
}

static void run_load(load *traffic, int calls)
{
    int goal = traffic->answered + calls;
    STEP_UNTIL(traffic->client, traffic->answered >= goal);
}

START_TEST(a_rolling_restart_fails_no_call)
{
    const char *addresses[] = {scratch_address("a"), scratch_address("b")};
    test_daemon servers[2];
    for (int i = 0; i < 2; i++)
        servers[i] = daemon_start(COMMAND("--listen", addresses[i]));
    char both[256];
    snprintf(both, sizeof both, "%s,%s", addresses[0], addresses[1]);
    process worker = worker_start(both, "4");
    load traffic = {.client = must_connect(OPTIONS(.address = both))};
    for (int i = 0; i < 12; i++)
        call_again(NULL, &traffic);

    for (int i = 0; i < 2; i++) {
        record slow;
        start_recorded(traffic.client, &slow, "test/nap", "300");
        run_load(&traffic, 30);
        kill(servers[i].process.pid, SIGTERM);
        STEP_UNTIL(traffic.client, daemon_stat(&servers[1 - i], "routed") > 0);
        EXPECT(await_record(traffic.client, &slow), "300");
        outcome end = process_finish(&servers[i].process, 0);
        ck_assert_int_eq(end.status, 0);
        outcome_free(&end);
        servers[i] = daemon_start(COMMAND("--listen", addresses[i]));
    }
    run_load(&traffic, 30);
    traffic.stopping = true;
    ck_assert(redrpc_client_drain(traffic.client, -1));
    redrpc_client_close(traffic.client);
    worker_stop(&worker);
    for (int i = 0; i < 2; i++)
        daemon_stop(&servers[i]);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("client connecting");
    TCase *tests = suite_case(suite, "connecting");
    tcase_add_loop_test(tests, it_connects_over_ipv4_ipv6_and_unix_sockets, 0, 3);
    tcase_add_test(tests, without_a_daemon_it_names_each_address_tried);
    tcase_add_test(tests, bad_options_are_refused);
    tcase_add_test(tests, a_dead_or_silent_address_leaves_time_for_the_next);
    tcase_add_loop_test(tests, keys_are_proved_with_either_suite, 0, 2);
    tcase_add_test(tests, workers_and_callers_carry_on_after_a_crash_of_the_daemon);
    tcase_add_test(tests, a_rolling_restart_fails_no_call);
    return suite;
}
