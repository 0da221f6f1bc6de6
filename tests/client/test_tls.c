/* TLS between the daemon and the C client, the tool, curl and openssl. */
#include "tests/client/fixture.h"

#include <netinet/in.h>
#include <redrpc/server.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define ANY_PORT "tls://127.0.0.1:0"

static test_daemon server;

/* Lasts until the test ends. */
static const char *pem(const char *name, const char *suffix)
{
    static char paths[64][512];
    static size_t used;
    snprintf(paths[used], sizeof *paths, "%s%s.%s", CERTIFICATES, name, suffix);
    return paths[used++];
}

static const char *host_and_port(void)
{
    return server.address + strlen("tls://");
}

/* `flag` and its value may be NULL. */
static void start(const char *name, const char *flag, const char *value)
{
    server = daemon_start(COMMAND("--listen", ANY_PORT, "--tls-cert", pem(name, "pem"), "--tls-key",
                                  pem(name, "key"), flag, value));
}

static redrpc_client *connect_securely(void)
{
    return must_connect(OPTIONS(.address = server.address, .tls_ca = pem("ca", "pem")));
}

static void expect_no_client(const redrpc_client_options *options, const char *pattern)
{
    redrpc_error error;
    ck_assert_ptr_null(redrpc_client_connect(options, &error));
    expect_error(&error, pattern);
}

static void expect_output(const char *const *command, const char *input, int status,
                          const char *pattern)
{
    outcome end = process_run(command, input);
    ck_assert_msg(end.status == status && text_matches(pattern, status ? end.err : end.out),
                  "%s ended with %d: %.900s%.900s", command[0], end.status, end.out, end.err);
    outcome_free(&end);
}

static void echo(redrpc_call *call, void *context)
{
    ++*(int *)context;
    redrpc_reply(call, redbin_at(redrpc_call_args(call), 0));
}

START_TEST(calls_of_any_size_pass_with_and_without_keys)
{
    const char *keys = scratch_file("keys", "[key all]\ncall = *\nregister = *\nsecret = "
                                            "0123456789abcdef0123456789abcdef"
                                            "0123456789abcdef0123456789abcdef\n");
    start("good", _i ? "--keys" : NULL, keys);
    char by_name[64];
    snprintf(by_name, sizeof by_name, "tls://localhost%s", strrchr(server.address, ':'));
    redrpc_client *client =
        must_connect(OPTIONS(.address = _i ? by_name : server.address, .key_file = _i ? keys : NULL,
                             .tls_ca = pem("ca", "pem")));
    int runs = 0;
    must_serve(client, "my/echo", echo, &runs);

    static uint8_t sent[9 << 20];
    for (size_t i = 0; i < sizeof sent; i++)
        sent[i] = (uint8_t)(i % 251);
    for (size_t size = sizeof sent; size > 0; size /= 5) {
        redrpc_result *result = redrpc_client_call(client, "my/echo", "y", sent, size);
        const uint8_t *got;
        size_t got_size;
        ck_assert_msg(redrpc_result_unpack(result, "y", &got, &got_size), "%s",
                      redrpc_result_message(result));
        ck_assert(got_size == size && memcmp(got, sent, size) == 0);
        redrpc_result_free(result);
    }
    record stream;
    start_recorded(client, &stream, "demo/count", "2000");
    EXPECT(await_record(client, &stream), "*none*");
    ck_assert_int_eq(stream.items, 2000);
    redrpc_client_close(client);
    daemon_stop(&server);
}
END_TEST

START_TEST(a_large_cast_leaves_whole_before_the_client_closes)
{
    static uint8_t zeros[6 << 20];
    start("good", NULL, NULL);
    redrpc_client *worker = connect_securely(), *sender = connect_securely();
    int runs = 0;
    must_serve(worker, "my/echo", echo, &runs);
    ck_assert(redrpc_client_cast(sender, "my/echo", NULL, "i y", 1, zeros, sizeof zeros));
    ck_assert(redrpc_client_drain(sender, -1));
    redrpc_client_close(sender);
    STEP_UNTIL(worker, runs == 1);
    redrpc_client_close(worker);
    daemon_stop(&server);
}
END_TEST

START_TEST(a_bad_certificate_is_refused_with_its_cause)
{
    static const char *const cases[][2] = {{"expired", "denied: *certificate has expired"},
                                           {"misnamed", "denied: *IP address mismatch"},
                                           {"renewed", "denied: *unable to get local issuer*"}};
    start(cases[_i][0], NULL, NULL);
    expect_no_client(OPTIONS(.address = server.address, .tls_ca = pem("ca", "pem")), cases[_i][1]);
    free(process_await(&server.process, _i == 0 ? "expired on" : "refuses our certificate"));
    if (_i == 1) {
        char by_name[64];
        snprintf(by_name, sizeof by_name, "tls://localhost%s", strrchr(server.address, ':'));
        expect_no_client(OPTIONS(.address = by_name, .tls_ca = pem("ca", "pem")),
                         "*ostname mismatch*");
    }
    daemon_stop(&server);
}
END_TEST

START_TEST(neither_end_falls_back_to_a_plain_connection)
{
    start("good", NULL, NULL);
    expect_no_client(OPTIONS(.address = server.address), "denied: *certificate is refused*");
    expect_no_client(OPTIONS(.address = host_and_port()), "lost: *write tls:// before*");
    free(process_await(&server.process, "does not speak TLS"));
    expect_no_client(OPTIONS(.address = host_and_port(), .tls_ca = pem("ca", "pem")),
                     "error: TLS files need an address with tls://");
    expect_no_client(OPTIONS(.address = server.address, .tls_ca = pem("none", "pem")),
                     "error: cannot read *none.pem: No such file*");
    expect_output(COMMAND(REDRPC_TOOL, "--server", server.address, "pool", "--", "true"), NULL, 2,
                  "*no TLS*");
    daemon_stop(&server);

    server = daemon_start(NULL);
    char secure[160];
    snprintf(secure, sizeof secure, "tls://%s", server.address);
    expect_no_client(OPTIONS(.address = secure, .tls_ca = pem("ca", "pem")),
                     "lost: *not speak TLS");
    free(process_await(&server.process, "this listener has no tls://"));
    daemon_stop(&server);
}
END_TEST

START_TEST(a_daemon_may_demand_a_certificate)
{
    start("good", "--tls-client-ca", pem("ca", "pem"));
    redrpc_client_options options = {.address = server.address, .tls_ca = pem("ca", "pem")};
    expect_no_client(&options, "denied: *wants one*");
    options.tls_cert = pem("stranger", "pem");
    options.tls_key = pem("stranger", "key");
    expect_no_client(&options, "denied: *refuses our certificate*");
    expect_output(COMMAND(REDRPC_TOOL, "--server", server.address, "--tls-ca", options.tls_ca,
                          "--tls-cert", pem("client", "pem"), "--tls-key", pem("client", "key"),
                          "call", "math/add", "2", "3"),
                  NULL, 0, "5\n");
    daemon_stop(&server);
}
END_TEST

START_TEST(bad_settings_stop_the_start_and_name_the_cause)
{
    const char *good = pem("good", "pem"), *key = pem("good", "key");
    const struct {
        const char *const *command, *error;
    } cases[] = {
#define CHECK(...) COMMAND(REDRPCD, "--check", "--listen", __VA_ARGS__)
        {CHECK(ANY_PORT), "*needs the settings tls-cert*"},
        {CHECK(ANY_PORT, "--tls-key", key), "*need tls-cert*"},
        {CHECK(ANY_PORT, "--tls-cert", good, "--tls-key", pem("client", "key")),
         "*does not match*"},
        {CHECK(ANY_PORT, "--tls-cert", good, "--tls-key", pem("locked", "key")), "*a password*"},
        {CHECK(ANY_PORT, "--tls-cert", key, "--tls-key", key), "*must be a certificate in PEM*"},
        {CHECK(ANY_PORT, "--tls-cert", good, "--tls-key", key, "--tls-client-ca", key),
         "*authority*"},
        {CHECK("tls://0.0.0.0:0", "--tls-cert", good, "--tls-key", key), "*without keys*"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        expect_output(cases[i].command, NULL, 1, cases[i].error);
    expect_output(CHECK("tls://0.0.0.0:0", "--tls-cert", good, "--tls-key", key, "--tls-client-ca",
                        pem("ca", "pem")),
                  NULL, 0, "*");
}
END_TEST

static const char *install(const char *name, const char *source)
{
    redbin_buffer content = file_read(source);
    const char *path = scratch_file(name, (const char *)content.data);
    redbin_buffer_free(&content);
    return path;
}

static void count_connections(const redrpc_error *trouble, void *count)
{
    *(int *)count += !trouble;
}

START_TEST(a_reload_takes_a_renewed_certificate_and_drops_nobody)
{
    const char *ca = install("ca.pem", pem("ca", "pem"));
    server = daemon_start(COMMAND("--listen", ANY_PORT, "--tls-cert",
                                  install("a.pem", pem("good", "pem")), "--tls-key",
                                  install("a.key", pem("good", "key"))));
    int connections = 0;
    redrpc_client *old =
        must_connect(OPTIONS(.address = server.address, .tls_ca = ca,
                             .on_status = count_connections, .context = &connections));

    install("a.pem", pem("renewed", "pem"));
    kill(server.process.pid, SIGHUP);
    free(process_await(&server.process, "the old certificate stays: the TLS key"));
    redrpc_client_close(connect_securely());

    install("a.key", pem("renewed", "key"));
    kill(server.process.pid, SIGHUP);
    redrpc_client *fresh = NULL;
    const char *other_ca = pem("other-ca", "pem");
    while (!fresh)
        fresh = redrpc_client_connect(OPTIONS(.address = server.address, .tls_ca = other_ca), NULL);
    EXPECT(redrpc_client_call(old, "rpc/ping", ""), "pong");
    ck_assert_int_eq(connections, 1);

    /* A client reads its own files again for each attempt. */
    redrpc_client *late = redrpc_client_new(OPTIONS(.address = server.address, .tls_ca = ca), NULL);
    EXPECT(redrpc_client_call(late, "rpc/ping", ""), "denied: *certificate is refused*");
    install("ca.pem", other_ca);
    EXPECT(redrpc_client_call(late, "rpc/ping", ""), "pong");
    redrpc_client_close(late);
    redrpc_client_close(fresh);
    redrpc_client_close(old);
    daemon_stop(&server);
}
END_TEST

START_TEST(an_unfinished_handshake_is_cut_off)
{
    start("good", "--handshake-time", "100ms");
    wire *silent = wire_connect(host_and_port()), *slow = wire_connect(host_and_port());
    wire_send_bytes(slow, "\x16\x03\x01\x02\x00\x01", 6);
    wire_expect_end(silent);
    wire_expect_end(slow);
    wire_close(silent);
    wire_close(slow);
    daemon_stop(&server);
}
END_TEST

START_TEST(a_full_daemon_says_so_within_tls)
{
    start("good", "--max-connections", "1");
    redrpc_client *first = connect_securely();
    expect_no_client(OPTIONS(.address = server.address, .tls_ca = pem("ca", "pem")),
                     "busy: *max-connections*");
    redrpc_client_close(first);
    daemon_stop(&server);
}
END_TEST

START_TEST(curl_and_openssl_speak_https_to_it)
{
    start("good", NULL, NULL);
    char url[200];
    snprintf(url, sizeof url, "https://%s/call/math/add", host_and_port());
    expect_output(COMMAND("curl", "-sS", "--noproxy", "*", "--cacert", pem("ca", "pem"), "-H",
                          "Content-Type: application/json", "-d", "[2, 3]", url),
                  NULL, 0, "*5*");
    const char *request = "GET /health HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n";
    const char *versions[] = {"-tls1_2", "-tls1_3"};
    for (size_t i = 0; i < 2; i++)
        expect_output(COMMAND("openssl", "s_client", "-quiet", "-verify_return_error", versions[i],
                              "-CAfile", pem("ca", "pem"), "-connect", host_and_port()),
                      request, 0, "HTTP/1.1 200 *");
    expect_output(COMMAND(REDRPCD, "--health", "--listen", server.address), NULL, 0, "*");
    daemon_stop(&server);
}
END_TEST

START_TEST(an_inherited_socket_speaks_tls_if_listen_names_its_port)
{
    struct sockaddr_in name = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    int inherited = socket(AF_INET, SOCK_STREAM, 0);
    ck_assert(bind(inherited, (struct sockaddr *)&name, sizeof name) == 0 &&
              getsockname(inherited, (struct sockaddr *)&name, &(socklen_t){sizeof name}) == 0);
    char address[64];
    snprintf(address, sizeof address, "tls://127.0.0.1:%d", ntohs(name.sin_port));

    redrpc_settings *settings = redrpc_settings_new();
    ck_assert(redrpc_settings_set(settings, "listen", _i ? address : "tls://127.0.0.1:1", NULL) &&
              redrpc_settings_set(settings, "tls-cert", pem("good", "pem"), NULL) &&
              redrpc_settings_set(settings, "tls-key", pem("good", "key"), NULL));
    redrpc_server *embedded = redrpc_server_new(settings, NULL);
    ck_assert(embedded && redrpc_server_listen_on(embedded, inherited, NULL));
    ck_assert_str_eq(redrpc_server_address(embedded, 0), _i ? address : address + strlen("tls://"));
    redrpc_server_free(embedded);
    redrpc_settings_free(settings);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("client tls");
    TCase *tests = suite_case(suite, "tls");
    tcase_add_loop_test(tests, calls_of_any_size_pass_with_and_without_keys, 0, 2);
    tcase_add_test(tests, a_large_cast_leaves_whole_before_the_client_closes);
    tcase_add_loop_test(tests, a_bad_certificate_is_refused_with_its_cause, 0, 3);
    tcase_add_test(tests, neither_end_falls_back_to_a_plain_connection);
    tcase_add_test(tests, a_daemon_may_demand_a_certificate);
    tcase_add_test(tests, bad_settings_stop_the_start_and_name_the_cause);
    tcase_add_test(tests, a_reload_takes_a_renewed_certificate_and_drops_nobody);
    tcase_add_test(tests, an_unfinished_handshake_is_cut_off);
    tcase_add_test(tests, a_full_daemon_says_so_within_tls);
    tcase_add_test(tests, curl_and_openssl_speak_https_to_it);
    tcase_add_loop_test(tests, an_inherited_socket_speaks_tls_if_listen_names_its_port, 0, 2);
    return suite;
}
