/* redrpcd as a process: its command line, log, signals and talk with a service manager. */
#include "server/settings/settings.h"
#include "tests/support/daemon.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"
#include "tests/support/wire.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

static const char *const redrpcd = REDRPCD;

/* The pattern is for stdout after success, and else for stderr. */
static void expect_run(const char *const *command, int status, const char *pattern)
{
    outcome end = process_run(command, NULL);
    const char *text = status ? end.err : end.out;
    ck_assert_msg(end.status == status && text_matches(pattern, text), "not %s, but %d:\n%.1500s",
                  pattern, end.status, *text ? text : end.err);
    outcome_free(&end);
}

static void expect_end(process *child, int signal_number, const char *log)
{
    outcome end = process_finish(child, signal_number);
    ck_assert_msg(end.status == 0 && text_matches(log, end.err), "%d: %.1500s", end.status,
                  end.err);
    outcome_free(&end);
}

START_TEST(wrong_use_is_named)
{
    static const char *const uses[][3] = {
        {"--lisen", "x", "there is no option --lisen; did you mean --listen?"},
        {"--chek", NULL, "there is no option --chek; did you mean --check?"},
        {"--listen", NULL, "--listen needs a value"},
        {"--keys", "--check", "--keys needs a value"},
        {"--keys=", NULL, "--keys needs a value"},
        {"--check=no", NULL, "--check takes no value"},
        {"--insecure", "no", "unexpected argument \"no\""},
        {"--max-frame", "0", "--max-frame: must be from 1KiB to *"},
        {"--config", "/no/such", "cannot read /no/such: No such file or directory"},
        {"--module", "\x1b", "cannot load module ^[: *"},
    };
    for (size_t i = 0; i < sizeof uses / sizeof *uses; i++) {
        char pattern[100];
        snprintf(pattern, sizeof pattern, "redrpcd: %s\n*", uses[i][2]);
        expect_run(COMMAND(redrpcd, "--listen=127.0.0.1:0", uses[i][0], uses[i][1]), 2, pattern);
    }
}
END_TEST

START_TEST(flags_override_variables_which_override_the_file)
{
    setenv("REDRPCD_CONFIG",
           scratch_file("a.ini", "max-calls = 1\nmax-methods = 1\nmax-waiting = 1\ninsecure = yes\n"
                                 "listen = 127.0.0.1:1\nmodule = missing"),
           true);
    setenv("REDRPCD_MAX_METHODS", "2", true);
    setenv("REDRPCD_MAX_WAITING", "2", true);
    setenv("REDRPCD_MODULE", "demo", true);
    expect_run(COMMAND(redrpcd, "--max-waiting=3", "--listen", "127.0.0.1:2", "--check", "--listen",
                       "127.0.0.1:3", "--insecure=no"),
               0,
               "#*in order.\nlisten = 127.0.0.1:2\nlisten = 127.0.0.1:3\nmodule = demo\n*"
               "insecure = no\n*max-calls = 1\n*max-waiting = 3\n*max-methods = 2\n*");
}
END_TEST

START_TEST(check_finds_what_would_stop_a_start)
{
    expect_run(COMMAND(redrpcd, "--check", "--listen", "0.0.0.0:0"), 1, "*without keys*");
    expect_run(COMMAND(redrpcd, "--check", "--listen", "unix:/no/such/x"), 1, "*No such file*");
    expect_run(COMMAND(redrpcd, "--check", "--module", "missing"), 1, "*cannot load module*");
    expect_run(COMMAND(redrpcd, "--check", "--keys", scratch_file("k", "[key a]\nsecret = 1")), 1,
               "*/k:2: *");
    expect_run(COMMAND(redrpcd, "--check", "-c", scratch_file("c", "\npign = 1s")), 1,
               "*/c:2: unknown setting \"pign\"; did you mean \"ping\"?\n");

    test_daemon running = daemon_start(NULL);
    expect_run(COMMAND(redrpcd, "--check", "--quiet", "--listen", running.address), 0, "");
    expect_run(COMMAND(redrpcd, "--listen", running.address), 2, "*already in use*");
    daemon_stop(&running);
}
END_TEST

START_TEST(health_tells_whether_a_daemon_answers)
{
    char address[200];
    snprintf(address, sizeof address, "unix:%s", scratch_path("socket"));
    test_daemon daemon = daemon_start(COMMAND("--listen", _i ? address : "127.0.0.1:0"));
    expect_run(COMMAND(redrpcd, "--health", "--listen", daemon.address), !WITH_HTTP, "*");
    daemon_stop(&daemon);
    expect_run(COMMAND(redrpcd, "--health", "--listen", address), 1, "* is not healthy: No such*");
}
END_TEST

START_TEST(every_setting_is_documented)
{
    outcome help = process_run(COMMAND(redrpcd, "--help"), NULL);
    redbin_buffer manual = file_read(SOURCE_DIR "/docs/reference/settings.md");
    redrpc_settings *defaults = redrpc_settings_new();
    for (const redrpc_setting *row = defaults->schema->rows; row->name; row++) {
        char text[64];
        snprintf(text, sizeof text, "\n  --%s ", row->name);
        ck_assert_msg(strstr(help.out, text), "--help lacks %s", row->name);
        snprintf(text, sizeof text, "\n| `%s` |", row->name);
        ck_assert_msg(strstr((char *)manual.data, text), "docs/reference/settings.md lacks %s",
                      row->name);
    }
    redrpc_settings_free(defaults);
    redbin_buffer_free(&manual);
    outcome_free(&help);
}
END_TEST

START_TEST(log_has_levels_and_one_line_an_event)
{
    test_daemon daemon = daemon_start(COMMAND("--module", STUCK_MODULE, "--log-level", "warning"));
    expect_end(&daemon.process, SIGINT,
               "2*T*Z warning: a module's^/first words\nlistening on 127.0.0.1:*\n");

    /* The journal's stream is known by its device and inode. */
    const char *script = "JOURNAL_STREAM=$(stat -Lc %d:%i /proc/$$/fd/2) exec \"$@\"";
    process child = process_start(
        COMMAND("sh", "-c", script, "sh", redrpcd, "--check", "--module", STUCK_MODULE), NULL, 0);
    expect_end(&child, 0, "<4>a module's*");
}
END_TEST

/* A daemon on a Unix socket, with its stderr redirected as the shell would. */
static wire *start_redirected(process *child, const char *redirection)
{
    char script[300], address[200];
    snprintf(script, sizeof script, "exec \"$@\" %s", redirection);
    snprintf(address, sizeof address, "unix:%s", scratch_path("socket"));
    *child = process_start(
        COMMAND("sh", "-c", script, "sh", redrpcd, "--listen", address, "--module", STUCK_MODULE),
        NULL, 0);
    struct sockaddr_un path = {.sun_family = AF_UNIX};
    snprintf(path.sun_path, sizeof path.sun_path, "%s", scratch_path("socket"));
    int link = socket(AF_UNIX, SOCK_STREAM, 0);
    while (connect(link, (struct sockaddr *)&path, sizeof path) != 0)
        sleep_ms(5);
    return wire_adopt(link);
}

static void flood(wire *peer)
{
    wire_say(peer, "[call 1 stuck/flood []]");
    wire_expect(peer, "[reply 1 1]");
}

START_TEST(a_log_that_cannot_be_written_harms_nobody)
{
    process child;
    wire *peer = start_redirected(&child, _i ? "2>/dev/full" : "<&- >&- 2>&-");
    flood(peer);
    wire_close(peer);
    expect_end(&child, SIGTERM, "");
}
END_TEST

static void read_until(int descriptor, const char *text)
{
    redbin_buffer seen = {0};
    char chunk[65536];
    do {
        ssize_t size = read(descriptor, chunk, sizeof chunk);
        ck_assert_msg(size > 0, "no %s", text);
        ck_assert(redbin_buffer_printf(&seen, "%.*s", (int)size, chunk));
    } while (!strstr((char *)seen.data, text));
    redbin_buffer_free(&seen);
}

START_TEST(a_log_that_is_not_read_costs_only_lines)
{
    char redirection[200];
    snprintf(redirection, sizeof redirection, "2>'%s'", scratch_path("pipe"));
    ck_assert_int_eq(mkfifo(scratch_path("pipe"), 0600), 0);
    int reader = open(scratch_path("pipe"), O_RDWR | O_CLOEXEC);
    process child;
    wire *peer = start_redirected(&child, redirection);
    flood(peer);
    read_until(reader, "lines were dropped");

    if (_i) /* else it is full again when the daemon stops */
        close(reader);
    flood(peer);
    wire_close(peer);
    expect_end(&child, SIGTERM, "");
}
END_TEST

START_TEST(a_stop_lets_calls_finish)
{
    test_daemon daemon = daemon_start(NULL);
    wire *peer = wire_connect(daemon.address);
    wire_say(peer, "[call 1 demo/count [2] #[window: 1]]");
    wire_expect(peer, "[item 1 1]");
    kill(daemon.process.pid, SIGHUP);
    free(process_await(&daemon.process, "nothing to reload"));
    kill(daemon.process.pid, SIGTERM);
    wire_expect(peer, "[bye 0 *");
    wire_say(peer, "[more 1 5]");
    wire_expect(peer, "[item 1 2]");
    wire_expect(peer, "[reply 1 #(none)]");
    wire_close(peer);
    expect_end(&daemon.process, 0, "*info: draining*info: stopped\n");
}
END_TEST

START_TEST(a_stuck_handler_cannot_prevent_a_stop)
{
    static const struct {
        const char *method, *drain_time;
        bool second_signal;
    } stops[] = {{"thread", "10ms", false}, {"thread", "1h", true}, {"loop", "10ms", false}};
    enum {
        COUNT = sizeof stops / sizeof *stops
    };

    /* Side by side, since each takes seconds. */
    test_daemon daemons[COUNT];
    wire *peers[COUNT];
    for (int i = 0; i < COUNT; i++) {
        daemons[i] =
            daemon_start(COMMAND("--module", STUCK_MODULE, "--drain-time", stops[i].drain_time));
        peers[i] = wire_connect(daemons[i].address);
        wire_say(peers[i], "[call 1 stuck/%s [] #[timeout: 1:00:00]]", stops[i].method);
        free(process_await(&daemons[i].process, "hanging"));
        kill(daemons[i].process.pid, SIGTERM);
        if (stops[i].second_signal)
            wire_expect(peers[i], "[bye 0 *");
    }
    for (int i = 0; i < COUNT; i++) {
        expect_end(&daemons[i].process, stops[i].second_signal ? SIGINT : 0, "*");
        wire_close(peers[i]);
    }
}
END_TEST

START_TEST(takes_all_the_descriptors_it_may)
{
    struct rlimit files;
    ck_assert_int_eq(getrlimit(RLIMIT_NOFILE, &files), 0);
    files.rlim_cur = 100;
    ck_assert_int_eq(setrlimit(RLIMIT_NOFILE, &files), 0);
    test_daemon daemon = daemon_start(NULL);
    ck_assert_int_eq(prlimit(daemon.process.pid, RLIMIT_NOFILE, NULL, &files), 0);
    ck_assert_uint_eq(files.rlim_cur, files.rlim_max);
    daemon_stop(&daemon);
}
END_TEST

#if WITH_SYSTEMD
static int bound_socket(int type, const char *name)
{
    struct sockaddr_un path = {.sun_family = AF_UNIX};
    snprintf(path.sun_path, sizeof path.sun_path, "%s", scratch_path(name));
    int descriptor = socket(AF_UNIX, type, 0);
    ck_assert_int_eq(bind(descriptor, (struct sockaddr *)&path, sizeof path), 0);
    return descriptor;
}

START_TEST(takes_a_socket_and_reports_its_state)
{
    int notices = bound_socket(SOCK_DGRAM | SOCK_CLOEXEC, "notify");
    int listener = bound_socket(SOCK_STREAM, "listener");
    ck_assert_int_eq(listen(listener, 8), 0);
    setenv("NOTIFY_SOCKET", scratch_path("notify"), true);
    setenv("WATCHDOG_USEC", "300000", true);

    char script[100], address[200];
    snprintf(script, sizeof script, "LISTEN_PID=$$ LISTEN_FDS=1 exec \"$0\" 3<&%d", listener);
    snprintf(address, sizeof address, "unix:%s", scratch_path("listener"));
    wire *early = wire_connect(address);
    wire_say(early, "[call 1 rpc/ping []]");
    process child = process_start(COMMAND("bash", "-c", script, redrpcd), NULL, 0);
    wire_expect(early, "[reply 1 pong]");

    read_until(notices, "READY=1");
    read_until(notices, "WATCHDOG=1\nSTATUS=Serving; connections: 1,");
    kill(child.pid, SIGHUP);
    read_until(notices, "RELOADING=1\nMONOTONIC_USEC=");
    read_until(notices, "READY=1");
    wire_close(early);
    kill(child.pid, SIGTERM);
    read_until(notices, "STOPPING=1");
    expect_end(&child, 0, "listening on unix:*");
    ck_assert_int_eq(access(scratch_path("listener"), F_OK), 0);
}
END_TEST
#endif

Suite *test_suite(void)
{
    Suite *suite = suite_create("daemon");
    TCase *tests = suite_case(suite, "daemon");
    tcase_add_test(tests, wrong_use_is_named);
    tcase_add_test(tests, flags_override_variables_which_override_the_file);
    tcase_add_test(tests, check_finds_what_would_stop_a_start);
    tcase_add_loop_test(tests, health_tells_whether_a_daemon_answers, 0, 2);
    tcase_add_test(tests, every_setting_is_documented);
    tcase_add_test(tests, log_has_levels_and_one_line_an_event);
    tcase_add_loop_test(tests, a_log_that_cannot_be_written_harms_nobody, 0, 2);
    tcase_add_loop_test(tests, a_log_that_is_not_read_costs_only_lines, 0, 2);
    tcase_add_test(tests, a_stop_lets_calls_finish);
    tcase_add_test(tests, a_stuck_handler_cannot_prevent_a_stop);
    tcase_add_test(tests, takes_all_the_descriptors_it_may);
#if WITH_SYSTEMD
    tcase_add_test(tests, takes_a_socket_and_reports_its_state);
#else
    puts("SKIPPED: socket activation and notification, which this build lacks");
#endif
    return suite;
}
