/* A keyed console without a working CHECKSUM takes the fastest way that the machine offers. */
#include "tests/red/players.h"
#include "tests/support/daemon.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define SECRET "0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef"
#define KEY "[key web]\nsecret = " SECRET "\ncall = *\n"

static const char *const ways[] = {"relay", "unreadable", "program", "own"};

enum {
    WAY_COUNT = sizeof ways / sizeof *ways
};

/* The test adopts orphans, so the relay is the one child that it has not started itself. */
static pid_t find_relay(const test_daemon *daemon, const process *console)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/self/task/%d/children", (int)getpid());
    redbin_buffer list = file_read(path);
    char *rest = (char *)list.data;
    pid_t child;
    do
        child = (pid_t)strtol(rest, &rest, 10);
    while (child == daemon->process.pid || child == console->pid);
    redbin_buffer_free(&list);
    ck_assert_int_gt(child, 0);
    return child;
}

static void expect_no_secret_in_command(pid_t pid)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/cmdline", (int)pid);
    redbin_buffer command = file_read(path);
    ck_assert_uint_eq(command.size, sizeof(REDRPC_TOOL "\0relay"));
    redbin_buffer_free(&command);
}

START_TEST(each_way_signs_and_checks)
{
    const player *who = player_at(_i / WAY_COUNT);
    const char *way = ways[_i % WAY_COUNT], *key = scratch_file("web.key", KEY);
    test_daemon daemon = daemon_start(COMMAND("--keys", scratch_file("all.keys", KEY)));
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    setenv("REDRPC_TOOL", _i % WAY_COUNT < 2 ? REDRPC_TOOL : "/no/such/tool", 1);
    if (strcmp(way, "unreadable") == 0) /* which the tool refuses, and Red does not */
        chmod(key, 0644);
    if (strcmp(way, "own") == 0 && strchr(who->program, '/'))
        setenv("PATH", "/no/such/folder", 1);
    else if (strcmp(way, "own") == 0)
        way = "program";

    process console = process_start(
        COMMAND(who->program, RED_TESTS "/relay.red", daemon.address, key, way), NULL, 0);
    if (strcmp(way, "relay") == 0) {
        free(process_await(&console, "kill the"));
        pid_t relay = find_relay(&daemon, &console);
        expect_no_secret_in_command(relay);
        kill(relay, SIGKILL);
    }
    player_finish(who, &console);
    daemon_stop(&daemon);
    while (wait(NULL) > 0) /* a relay ends with its console */
        continue;
}
END_TEST

START_TEST(a_console_without_a_key_or_a_window_needs_none)
{
    test_daemon daemon = daemon_start(NULL);
    setenv("REDRPC_TOOL", REDRPC_TOOL, 1);
    char script[512];
    snprintf(script, sizeof script,
             "Red [] do %%\"%s\" link: redrpc/connect {%s} print type? link/channel/relay",
             SOURCE_DIR "/client/red/redrpc.red", daemon.address);
    outcome result =
        process_run(COMMAND(player_at(_i)->program, scratch_file("plain.red", script)), NULL);
    ck_assert_str_eq(result.out, "none\n");
    outcome_free(&result);
    process_kill(&daemon.process);
}
END_TEST

Suite *test_suite(void)
{
    players_find();
    Suite *suite = suite_create("red/relay");
    TCase *cases = suite_case(suite, "relay");
    tcase_add_loop_test(cases, each_way_signs_and_checks, 0, players_in_consoles() * WAY_COUNT);
    tcase_add_loop_test(cases, a_console_without_a_key_or_a_window_needs_none, 0,
                        players_in_consoles());
    return suite;
}
