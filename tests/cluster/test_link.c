/* The connection to NATS: its settings, its secrets, and its absence. */
#include "server/cluster/bus/subject.h"
#include "server/cluster/nats/link.h"
#include "tests/cluster/nats.h"
#include "tests/cluster/operator.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

static void expect_page(const test_daemon *daemon, const char *path, const char *text)
{
    char page[16384] = "";
    wire *client = wire_connect(daemon->address);
    dprintf(client->socket, "GET %s HTTP/1.0\r\nHost: localhost\r\n\r\n", path);
    ck_assert_int_gt(recv(client->socket, page, sizeof page - 1, MSG_WAITALL), 0);
    ck_assert_msg(strstr(page, text), "no \"%s\" in %.1500s", text, page);
    wire_close(client);
}

START_TEST(while_nats_is_away_local_calls_go_on_and_it_comes_back_unaided)
{
    nats_server nats = nats_start("", NULL);
    const char *const *flags = COMMAND("--nats-timeout", "2s");
    test_daemon near = nats_join(nats.url, flags), far = nats_join(nats.url, flags);
    wire *caller = wire_connect(near.address);
    wire *local = wire_worker(near.address, "near", "");
    wire *worker = wire_worker(far.address, "far", "#[slots: 9]");
    nats_await_route(&near, worker, "far");
    expect_page(&near, "/health", "ok, nats: connected");
    expect_page(&near, "/metrics", "\nredrpc_nats_connected 1");
    wire_say(caller, "[call 1 far []]");
    int id = message_id(wire_expect(worker, "[call *"));

    /* A stopped server keeps its sockets, as one behind a cut cable does. */
    kill(nats.process.pid, _i ? SIGSTOP : SIGKILL);
    wire_say(caller, "[call 2 near []]");
    int local_id = message_id(wire_expect(local, "[call *"));
    wire_expect(caller, "[fail 1 lost *");
    wire_say(local, "[reply %d here]", local_id);
    wire_expect(caller, "[reply 2 here]");
    daemon_await_stat(&near, "nats-connected", 0);
    wire_say(caller, "[call 3 far []]");
    wire_expect(caller, "[fail 3 no-method *NATS is away*");
    free(process_await(&near.process, _i ? "fell silent" : "lost the connection to NATS at"));
    expect_page(&near, "/health", "ok, nats: disconnected");
    expect_page(&near, "/metrics", "\nredrpc_nats_connected 0");
    wire_expect(worker, "[cancel %d]", id);

    nats_kill(&nats);
    nats_server again = nats_start("", &nats);
    nats_await_route(&near, worker, "far");
    wire_close(caller), wire_close(local), wire_close(worker);
    process_kill(&far.process);
    daemon_stop(&near);
    nats_kill(&again);
}

START_TEST(a_killed_daemons_calls_are_lost_and_a_slow_workers_are_not)
{
    nats_server nats = nats_start("", NULL);
    const char *const *flags = COMMAND("--nats-timeout", "2s");
    test_daemon near = nats_join(nats.url, flags), far = nats_join(nats.url, flags);
    wire *caller = wire_connect(near.address);
    wire *worker = wire_worker(far.address, "far", "");
    nats_await_route(&near, worker, "far");
    wire_say(caller, "[call 1 far [] #[timeout: 0:10:00]]");
    wire_expect(worker, "[call *");
    ck_assert(!wire_ready(caller, 3000));
    ck_assert(!wire_ready(worker, 0));

    wire *other = wire_worker(near.address, "far", "");
    process_kill(&far.process);
    wire_expect(caller, "[fail 1 lost *is gone*");
    wire_expect_quiet(other);
    wire_close(caller), wire_close(worker), wire_close(other);
    daemon_stop(&near);
    nats_kill(&nats);
}

START_TEST(prefixes_keep_clusters_apart_and_a_dead_url_is_passed_over)
{
    nats_server dead = nats_start("", NULL), nats = nats_start("", NULL);
    nats_kill(&dead);
    char urls[256];
    snprintf(urls, sizeof urls, "%s, %s", dead.url, nats.address);
    test_daemon one = nats_join(urls, COMMAND("--nats-prefix", "shop.test"));
    test_daemon other = nats_join(urls, NULL);
    wire *listener = nats_client(&nats, "shop.test.call.a/b");
    wire *caller = wire_connect(other.address);
    wire_say(caller, "[call 1 a/b []]");
    wire_expect(caller, "[fail 1 no-method *");
    wire *second = wire_connect(one.address);
    wire_say(second, "[call 1 A/B []]");
    ck_assert(text_matches("shop.test.node.*.unheard.*", nats_receive(listener)));
    wire_close(caller), wire_close(second), wire_close(listener);
    daemon_stop(&one);
    daemon_stop(&other);
    nats_kill(&nats);
}

static void stop_without_a_trace_of(test_daemon *daemon, const char *secret)
{
    outcome end = process_finish(&daemon->process, SIGTERM);
    ck_assert_msg(end.status == 0 && !strstr(end.err, secret), "%.1900s", end.err);
    outcome_free(&end);
}

static const char *const logins[][2] = {
    {"authorization { token: hunter2 }", "hunter2\r\n"},
    {"authorization { user: ada, password: hunter2 }", "\xEF\xBB\xBF"
                                                       "ada:hunter2\n"},
};

START_TEST(credentials_are_used_and_never_logged)
{
    nats_server nats = nats_start(logins[_i][0], NULL);
    test_daemon daemon =
        nats_join(nats.url, COMMAND("--nats-credentials", scratch_file("login", logins[_i][1])));
    stop_without_a_trace_of(&daemon, "hunter2");

    char url[128];
    snprintf(url, sizeof url, "nats://%shunter2@%s", _i ? "ada:" : "", nats.address);
    daemon = nats_join(url, NULL);
    stop_without_a_trace_of(&daemon, "hunter2");

    daemon = daemon_start(COMMAND("--nats", nats.url));
    free(process_await(&daemon.process, "cannot reach NATS, and will keep trying: Auth"));
    daemon_stop(&daemon);
    nats_kill(&nats);
}

START_TEST(a_creds_file_is_used_and_another_operators_is_refused)
{
    nats_operator ours = operator_new(), theirs = operator_new();
    nats_server nats = nats_start(ours.config, NULL);
    const char *const *flags =
        COMMAND("--nats-credentials", scratch_file("ours.creds", ours.creds));
    test_daemon near = nats_join(nats.url, flags), far = nats_join(nats.url, flags);
    wire *worker = wire_worker(far.address, "geo/area", "");
    nats_await_route(&near, worker, "geo/area");
    wire_close(worker);
    stop_without_a_trace_of(&near, ours.seed);
    process_kill(&far.process);

    test_daemon stranger = daemon_start(COMMAND("--nats", nats.url, "--nats-credentials",
                                                scratch_file("theirs.creds", theirs.creds)));
    free(process_await(&stranger.process, "cannot reach NATS, and will keep trying: Auth"));
    stop_without_a_trace_of(&stranger, theirs.seed);
    nats_kill(&nats);
}
END_TEST

START_TEST(a_user_without_rights_is_told_so)
{
    nats_server nats = nats_start("authorization { users = [{user: ada, password: x, permissions: "
                                  "{subscribe: other}}] }",
                                  NULL);
    test_daemon daemon =
        nats_join(nats.url, COMMAND("--nats-credentials", scratch_file("login", "ada:x")));
    free(process_await(&daemon.process,
                       "must publish and subscribe on redrpc.>: Permissions Violation"));
    daemon_stop(&daemon);
    nats_kill(&nats);
}

static void make_certificate(const char *certificate, const char *key)
{
    outcome made = process_run(COMMAND("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                                       "ec_paramgen_curve:P-256", "-nodes", "-subj",
                                       "/CN=localhost", "-addext", "subjectAltName=DNS:localhost",
                                       "-days", "2", "-keyout", key, "-out", certificate),
                               NULL);
    ck_assert_msg(made.status == 0, "%s", made.err);
    outcome_free(&made);
}

START_TEST(tls_checks_both_ends)
{
    const char *certificate = scratch_path("cert.pem"), *key = scratch_path("key.pem");
    make_certificate(certificate, key);
    char config[1024], url[128];
    snprintf(config, sizeof config,
             "tls { cert_file: \"%s\", key_file: \"%s\", ca_file: \"%s\", verify: true }",
             certificate, key, certificate);
    nats_server nats = nats_start(config, NULL);
    snprintf(url, sizeof url, "tls://localhost%s", strrchr(nats.address, ':'));
    const char *const *flags =
        COMMAND("--nats-ca", certificate, "--nats-cert", certificate, "--nats-key", key);
    test_daemon near = nats_join(url, flags), far = nats_join(url, flags);
    wire *worker = wire_worker(far.address, "far", "");
    nats_await_route(&near, worker, "far");
    wire_close(worker);
    process_kill(&far.process);
    daemon_stop(&near);

    /* Without the CA; then to a name that the certificate is not for; then to a server without TLS.
     */
    nats_server plain = nats_start("", NULL);
    char plain_url[128];
    snprintf(plain_url, sizeof plain_url, "tls://%s", plain.address);
    const char *const *refused[] = {
        COMMAND("--nats", url, "--nats-cert", certificate, "--nats-key", key),
        COMMAND("--nats", nats.url, "--nats-ca", certificate, "--nats-cert", certificate,
                "--nats-key", key),
        COMMAND("--nats", plain_url)};
    static const char *const causes[] = {"*self*signed certificate*", "*mismatch*",
                                         "*Secure Connection*"};
    for (size_t i = 0; i < sizeof refused / sizeof *refused; i++) {
        test_daemon daemon = daemon_start(refused[i]);
        char *cause = process_await(&daemon.process, "cannot reach NATS");
        ck_assert_msg(text_matches(causes[i], cause), "%s", cause);
        free(cause);
        stop_without_a_trace_of(&daemon, "joined");
    }
    nats_kill(&nats);
    nats_kill(&plain);
}

/* The second server advertises 127.0.0.1, which the certificate does not have. */
START_TEST(a_discovered_server_proves_the_name_of_the_first)
{
    const char *certificate = scratch_path("cert.pem"), *key = scratch_path("key.pem");
    make_certificate(certificate, key);
    char config[900], url[128];
    snprintf(config, sizeof config, "tls { cert_file: \"%s\", key_file: \"%s\" }", certificate,
             key);
    nats_server first = nats_start_clustered(config, NULL);
    nats_server second = nats_start_clustered(config, &first);
    snprintf(url, sizeof url, "tls://localhost%s", strrchr(second.address, ':'));
    test_daemon far = nats_join(url, COMMAND("--nats-ca", certificate));
    snprintf(url, sizeof url, "tls://localhost%s", strrchr(first.address, ':'));
    test_daemon near = nats_join(url, COMMAND("--nats-ca", certificate));
    AWAIT_MEMBERS(&near, &far);

    nats_kill(&first);
    snprintf(url, sizeof url, "joined the cluster through tls://%s", second.address);
    free(process_await(&near.process, url));
    process_kill(&far.process);
    daemon_stop(&near);
    nats_kill(&second);
}

static const char *const bad_settings[][3] = {
    {"--nats", "http://ada:hunter2@localhost", "URL 1 is not"},
    {"--nats", "localhost,localhost:port", "URL 2 is not"},
    {"--nats", ",", "URL is missing"},
    {"--nats-prefix", "a.*", "nats-prefix"},
    {"--nats-prefix", "a..b", "nats-prefix"},
    {"--nats-credentials", "/no/such/file", "/no/such/file"},
    {"--nats-credentials", "/dev/null", "is empty"},
    {"--nats-ca", "/dev/null", "nats-ca"},
    {"--nats-key", "/dev/null", "go together"},
};

START_TEST(bad_settings_are_refused_before_starting)
{
    const char *const *row = bad_settings[_i];
    outcome end =
        process_run(strcmp(row[0], "--nats") == 0
                        ? COMMAND(REDRPCD, "--check", row[0], row[1])
                        : COMMAND(REDRPCD, "--check", "--nats", "127.0.0.1", row[0], row[1]),
                    NULL);
    ck_assert_msg(end.status != 0 && strstr(end.err, row[2]) && !strstr(end.err, "hunter2"), "%s",
                  end.err);
    outcome_free(&end);
}

static void ignore_wake(void *context)
{
    (void)context;
}

/* The loop may write one for a server that the link has just left for a stricter one. */
START_TEST(a_message_over_max_payload_is_lost_alone)
{
    nats_server nats = nats_start("max_payload: 1024", NULL);
    wire *watcher = nats_client(&nats, "some.subject");
    redrpc_nats_settings settings = {.nats = nats.url, .nats_timeout = 60 * SECOND};
    redrpc_nats *link = redrpc_nats_new(&settings, ignore_wake, NULL, NULL);
    redbin_buffer bag = {0};
    redrpc_nats_state state = {0};
    for (redrpc_nats_post(link, &bag); !state.connected; sched_yield())
        redrpc_nats_collect(link, &bag, 0, &state);

    static const uint8_t data[1025];
    redrpc_envelope envelope = {.subject = "some.subject", .data = data, .size = sizeof data};
    ck_assert(redrpc_envelope_put(&bag, &envelope));
    envelope.size--;
    ck_assert(redrpc_envelope_put(&bag, &envelope));
    redrpc_nats_post(link, &bag);
    nats_receive(watcher);
    ck_assert_uint_eq(watcher->payload.size, 1024);
    redrpc_nats_collect(link, &bag, 0, &state);
    ck_assert(state.connected && state.connections == 1);

    redrpc_nats_free(link);
    redbin_buffer_free(&bag);
    wire_close(watcher);
    nats_kill(&nats);
}

START_TEST(subjects_are_read_as_they_are_written)
{
    redrpc_subject subject;
    redrpc_destination to;
    ck_assert_str_eq(redrpc_subject_call(&subject, "p", "a/b.> *%"), "p.call.a/b%2e%3e%20%2a%25");
    redrpc_subject_node(&subject, "p.q", (redrpc_destination){UINT64_MAX, NODE_CONTROL, 0});
    ck_assert(redrpc_subject_parse(subject.text, "p.q", &to));
    ck_assert(to.node == UINT64_MAX && to.kind == NODE_CONTROL && to.number == 0);
    static const char *const others[] = {"",
                                         "p.node",
                                         "p.node..steer.1",
                                         "p.node.1.steer.",
                                         "p.node.1.steer.1.2",
                                         "p.node.1.other.1",
                                         "q.node.1.steer.1",
                                         "p.node.11111111111111111.steer.1"};
    for (size_t i = 0; i < sizeof others / sizeof *others; i++)
        ck_assert_msg(!redrpc_subject_parse(others[i], "p", &to), "%s", others[i]);
}

Suite *test_suite(void)
{
    nats_require();
    Suite *suite = suite_create("cluster link");
    TCase *tests = suite_case(suite, "link");
    tcase_add_loop_test(tests, while_nats_is_away_local_calls_go_on_and_it_comes_back_unaided, 0,
                        2);
    tcase_add_test(tests, a_killed_daemons_calls_are_lost_and_a_slow_workers_are_not);
    tcase_add_test(tests, prefixes_keep_clusters_apart_and_a_dead_url_is_passed_over);
    tcase_add_loop_test(tests, credentials_are_used_and_never_logged, 0, 2);
    tcase_add_test(tests, a_creds_file_is_used_and_another_operators_is_refused);
    tcase_add_test(tests, a_user_without_rights_is_told_so);
    tcase_add_loop_test(tests, bad_settings_are_refused_before_starting, 0,
                        sizeof bad_settings / sizeof *bad_settings);
    tcase_add_test(tests, a_message_over_max_payload_is_lost_alone);
    tcase_add_test(tests, subjects_are_read_as_they_are_written);
    if (program_exists("openssl")) {
        tcase_add_test(tests, tls_checks_both_ends);
        tcase_add_test(tests, a_discovered_server_proves_the_name_of_the_first);
    } else {
        printf("SKIPPED: the tests of TLS: there is no openssl to make a certificate\n");
    }
    return suite;
}
