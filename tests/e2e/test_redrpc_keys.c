/* `redrpc keygen`, and the C client's side of the handshake as the tool's users meet it. */
#include "tests/e2e/redrpc_tool.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"
#include "tests/support/wire.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#define ZEROS "00000000000000000000000000000000000000000000000000000000000000"

static const char *const suites[] = {"chacha20-poly1305", "hmac-sha256"};

static void enter_own_folder(void)
{
    ck_assert_int_eq(mkdir(scratch_path("home"), 0700) | chdir(scratch_path("home")), 0);
    umask(0);
    expect_run(TOOL("keygen", "web"), 0, "", "wrote the key web to web.key\n");
}

static void expect_private_file(const char *path, const char *pattern)
{
    struct stat status;
    ck_assert_int_eq(stat(path, &status), 0);
    ck_assert_int_eq(status.st_mode & 0777, 0600);
    expect_run(COMMAND("cat", path), 0, pattern, "");
}

START_TEST(keygen_writes_a_private_file_and_never_replaces_a_key)
{
    expect_private_file("web.key", "[key web]\nsecret = *\ncall = *\n");
    redbin_buffer before = file_read("web.key");
    expect_run(TOOL("keygen", "web"), 2, "", "*already has a key named web*");
    expect_run(TOOL("keygen", "WEB", "--out", "web.key"), 2, "", "*already has a key*");
    expect_run(TOOL("keygen", "a b"), 2, "", "*cannot hold spaces*");
    expect_run(TOOL("keygen", "../up"), 2, "", "*--out FILE\n");
    expect_run(TOOL("keygen", "a", "--call", "x\n[key b]"), 2, "", "*--call: *");
    expect_run(TOOL("keygen", "a", "--out", "no/such"), 2, "", "*cannot write no/such*");
    expect_run(TOOL("keygen", "a", "--out", scratch_file("notes", "my notes")), 2, "",
               "*notes:1:*");
    expect_run(
        COMMAND("sh", "-c", "(ulimit -f 0; " REDRPC_TOOL " keygen a --out web.key) 2>&1|cat"), 0,
        "*cannot write*", "");
    expect_run(COMMAND("ls", "-A"), 0, "web.key\n", "");
    redbin_buffer after = file_read("web.key");
    ck_assert_str_eq((char *)after.data, (char *)before.data);

    expect_run(COMMAND("sh", "-c", REDRPC_TOOL " keygen web --out - > other"), 0, "", "");
    expect_private_file("other", "[key web]\nsecret = *");
    expect_run(COMMAND("cmp", "-s", "other", "web.key"), 1, "", "");
    expect_run(COMMAND("sh", "-c", REDRPC_TOOL " keygen b > b.key"), 0, "", "wrote *");
    expect_private_file("b.key", "[key b]\nsecret = *");
    redbin_buffer_free(&before);
    redbin_buffer_free(&after);
}
END_TEST

START_TEST(keygen_follows_a_redirection_to_a_key_file_but_not_to_a_log)
{
    expect_run(COMMAND("sh", "-c", "for n in a b; do " REDRPC_TOOL " keygen $n; done > keys.ini"),
               0, "", "wrote the key a to */keys.ini\nwrote the key b to */keys.ini\n");
    expect_run(COMMAND("sh", "-c", REDRPC_TOOL " keygen c >> keys.ini"), 0, "", "wrote *");
    expect_run(COMMAND("sh", "-c", REDRPC_TOOL " keygen a >> keys.ini"), 2, "", "*already has*");
    expect_private_file("keys.ini", "[key a]\n*\n\n[key b]\n*\n\n[key c]\nsecret = *\ncall = *\n");
    expect_run(COMMAND("sh", "-c", REDRPC_TOOL " keygen d > keygen.log; cat keygen.log; ls"), 0,
               "d.key\nkeygen.log\nkeys.ini\nweb.key\n", "wrote the key d to d.key\n");
}
END_TEST

START_TEST(keys_made_at_once_all_reach_the_file)
{
    expect_run(COMMAND("sh", "-c",
                       "for n in 1 2 3 4 5 6; do " REDRPC_TOOL " keygen k$n --out web.key & done; "
                       "wait; grep -c secret web.key"),
               0, "7\n", "*");
    expect_private_file("web.key", "[key web]\n*");
}
END_TEST

START_TEST(a_key_calls_and_serves_within_its_lists)
{
    expect_run(TOOL("keygen", "geo", "--call", "math/*", "--register", "geo/*", "--out", "web.key"),
               0, "", "*");
    test_daemon server = tool_daemon_start(COMMAND("--keys", "web.key"));
    setenv("REDRPC_KEY", "web.key", 1);
    expect_run(TOOL("ping"), 2, "", "*several keys*web, geo\n");
    setenv("REDRPC_KEY_NAME", "web", 1);
    process worker = worker_start(TOOL("--key-name", "geo", "--suite", suites[_i], "serve",
                                       "geo/who", "--", "sh", "-c", "echo $REDRPC_CALLER"));
    expect_run(TOOL("--suite", suites[_i], "call", "geo/who"), 0, "web\n", "");
    expect_run(TOOL("--suite", suites[_i], "call", "demo/count", "600"), 0, "1\n*\n600\n", "");
    expect_run(TOOL("--key-name", "geo", "call", "geo/who"), 1, "", "redrpc: denied: *");
    expect_run(TOOL("serve", "geo/who", "--", "cat"), 1, "", "*web may not register geo/who\n");
    worker_stop(&worker);
    daemon_stop(&server);
}
END_TEST

START_TEST(a_wrong_or_missing_key_is_said_plainly)
{
    expect_run(TOOL("keygen", "web", "--out", "wrong.key"), 0, "", "*");
    expect_run(TOOL("keygen", "unknown"), 0, "", "*");
    test_daemon server = tool_daemon_start(COMMAND("--keys", "web.key"));
    expect_run(TOOL("ping"), 2, "", "*a key is required*--key FILE*");
    expect_run(TOOL("--suite", suites[_i], "--key", "wrong.key", "ping"), 2, "", "*wrong key*");
    expect_run(TOOL("--suite", suites[_i], "--key", "unknown.key", "ping"), 2, "", "*wrong key*");
    daemon_stop(&server);

    server = tool_daemon_start(NULL);
    expect_run(TOOL("--suite", suites[_i], "--key", "web.key", "call", "math/add", "1", "2"), 2, "",
               "*the daemon has no keys*");
    ck_assert_double_eq(daemon_stat(&server, "calls"), 0);
    daemon_stop(&server);

    chmod("web.key", 0644);
    expect_run(TOOL("--key", "web.key", "ping"), 2, "", "*chmod 600 web.key\n");
    const char *daemon = REDRPCD;
    expect_run(COMMAND(daemon, "--keys", "web.key", "--check"), 1, "*", "*chmod 600 web.key\n");
}
END_TEST

/* Plays a daemon that has no key, and answers a client's hello with this nonce. */
static wire *impersonate(process *client, const char *suite, const char *nonce)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX, .sun_path = "socket"};
    int listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    ck_assert_int_eq(bind(listener, (struct sockaddr *)&address, sizeof address), 0);
    ck_assert_int_eq(listen(listener, 1), 0);
    *client = process_start(TOOL("--server", "unix:socket", "--key", "web.key", "--suite", suite,
                                 "call", "bank/pay", "#{C0FFEE}"),
                            NULL, 0);
    wire *peer = wire_adopt(accept(listener, NULL, NULL));
    close(listener);
    wire_expect(peer, "[hello 0 #[*key: \"web\" suite: %s nonce: #{*}]]", suite);
    wire_say(peer, "[hello 0 #[version: 1 nonce: #{%s}]]", nonce);
    return peer;
}

START_TEST(an_impostor_sees_no_call_and_is_not_believed)
{
    process client;
    wire *peer = impersonate(&client, suites[_i], "09" ZEROS);
    char seen[4096];
    ck_assert(wire_ready(peer, 60000));
    wire_say(peer, "[reply 1 pong \"and room enough for what would be a tag\"]");
    expect_outcome(process_finish(&client, 0), 2, "", "*wrong key*");
    ssize_t size = recv(peer->socket, seen, sizeof seen, MSG_WAITALL);
    ck_assert_int_gt(size, 0);
    ck_assert_ptr_null(memmem(seen, (size_t)size, "\xC0\xFF\xEE", 3));
    ck_assert_int_eq(memmem(seen, (size_t)size, "REDBIN", 6) != NULL, _i == 1);
    wire_close(peer);
}
END_TEST

START_TEST(a_low_order_public_key_is_refused_by_the_client_too)
{
    process client;
    wire *peer = impersonate(&client, suites[0], "01" ZEROS);
    expect_outcome(process_finish(&client, 0), 2, "", "*low order*");
    wire_close(peer);
}
END_TEST

static void reload(const test_daemon *server, const redbin_buffer *keys, const char *cut_before)
{
    const char *text = (const char *)keys->data;
    file_write("keys.ini", text,
               cut_before ? (size_t)(strstr(text, cut_before) - text) : keys->size);
    kill(server->process.pid, SIGHUP);
}

START_TEST(serve_says_what_is_refused_and_comes_back)
{
    expect_run(TOOL("keygen", "geo", "--register", "geo/*"), 0, "", "*");
    expect_run(COMMAND("sh", "-c", "umask 077; cat web.key geo.key > keys.ini"), 0, "", "");
    redbin_buffer keys = file_read("keys.ini");
    test_daemon server = tool_daemon_start(COMMAND("--keys", "keys.ini"));
    const char *const *serve = TOOL("--key", "geo.key", "serve", "geo/a", "--", "cat");
    const char *const *pooled =
        TOOL("--key", "geo.key", "pool", "--", tool_path, "serve", "geo/a", "--", "cat");
    process worker = worker_start(_i ? pooled : serve);
    const char *const *call = TOOL("--key", "web.key", "--wait", "call", "geo/a", "7");

    reload(&server, &keys, "register");
    free(process_await(&worker, "may no longer register geo/a"));
    reload(&server, &keys, NULL);
    expect_run(call, 0, "7\n", "");

    reload(&server, &keys, "[key geo]");
    free(process_await(&worker, "wrong key"));
    reload(&server, &keys, "register");
    free(process_await(&worker, "cannot serve geo/a again"));
    reload(&server, &keys, NULL);
    free(process_await(&worker, "redrpc: serving geo/a"));
    expect_run(call, 0, "7\n", "");

    worker_stop(&worker);
    daemon_stop(&server);
    redbin_buffer_free(&keys);
}
END_TEST

START_TEST(keygen_writes_every_list)
{
    expect_run(TOOL("keygen", "a", "--write", "w/*", "--read", "r/*", "--subscribe", "s/*",
                    "--broadcast", "b/*", "--out", "-"),
               0, "*call = *\nbroadcast = b/*\nsubscribe = s/*\nread = r/*\nwrite = w/*\n", "");
    expect_run(TOOL("keygen", "a", "--call", "a/*", "--read", "r", "--call", "b", "--call", "c",
                    "--out", "-"),
               0, "*call = a/* b c\nread = r\n", "");
    expect_run(TOOL("keygen", "a", "--read", "x\nwrite = *"), 2, "", "*--read: *");
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("redrpc with keys");
    TCase *tests = suite_case(suite, "redrpc with keys");
    tcase_add_checked_fixture(tests, enter_own_folder, NULL);
    tcase_add_test(tests, keygen_writes_a_private_file_and_never_replaces_a_key);
    tcase_add_test(tests, keygen_follows_a_redirection_to_a_key_file_but_not_to_a_log);
    tcase_add_test(tests, keys_made_at_once_all_reach_the_file);
    tcase_add_loop_test(tests, a_key_calls_and_serves_within_its_lists, 0, 2);
    tcase_add_loop_test(tests, a_wrong_or_missing_key_is_said_plainly, 0, 2);
    tcase_add_loop_test(tests, an_impostor_sees_no_call_and_is_not_believed, 0, 2);
    tcase_add_test(tests, a_low_order_public_key_is_refused_by_the_client_too);
    tcase_add_loop_test(tests, serve_says_what_is_refused_and_comes_back, 0, 2);
    tcase_add_test(tests, keygen_writes_every_list);
    return suite;
}
