/* Red's GTK console under Xvfb: a window with a link keeps its timer and takes real clicks. */
#include "tests/support/daemon.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"
#include "tests/support/wire.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXAMPLES SOURCE_DIR "/client/red/examples"

static const char *consoles[2];

static process start_display(void)
{
    process server = process_start(
        COMMAND("sh", "-c",
                "printf 'display :'; exec Xvfb -displayfd 1 -nolisten tcp -screen 0 900x500x24"),
        NULL, 0);
    char *number = process_await(&server, "display ");
    setenv("DISPLAY", number, 1);
    setenv("NO_AT_BRIDGE", "1", 1);
    free(number);
    return server;
}

static void stop_display(process *server)
{
    outcome end = process_finish(server, SIGTERM); /* so that it removes its socket */
    outcome_free(&end);
}

static void xdotool(const char *const *command)
{
    outcome result = process_run(command, NULL);
    ck_assert_msg(result.status == 0, "xdotool: %s", result.err);
    outcome_free(&result);
}

static void expect(const process *window, const char *text)
{
    free(process_await(window, text));
}

/* Requires that the timer fires in a phase, and then that a click is taken in it. */
static void expect_alive(const process *window, const char *phase)
{
    char text[32];
    snprintf(text, sizeof text, "timer in %s", phase);
    expect(window, text);
    xdotool(COMMAND("xdotool", "mousemove", "100", "50", "click", "1"));
    snprintf(text, sizeof text, "click in %s", phase);
    expect(window, text);
}

static void ask(const test_daemon *daemon, const char *call, const char *answer)
{
    wire *peer = wire_connect(daemon->address);
    wire_say(peer, "[call 1 %s]", call);
    wire_expect(peer, "[reply 1 %s]", answer);
    wire_close(peer);
}

START_TEST(a_window_stays_alive)
{
    process display = start_display();
    test_daemon first = daemon_start(NULL);
    process window = process_start(
        COMMAND(consoles[_i], SOURCE_DIR "/tests/red/view.red", first.address), NULL, 0);

    expect_alive(&window, "idle");
    expect_alive(&window, "call");
    ask(&first, "window/phase? []", "\"call\"");
    ask(&first, "rpc/broadcast [news extra]", "1");
    expect(&window, "heard extra");
    expect(&window, "slept 10000");
    expect(&window, "streaming");
    expect_alive(&window, "stream");

    process_kill(&first.process);
    expect(&window, "the stream ended with lost");
    expect_alive(&window, "outage");
    test_daemon second = daemon_start(COMMAND("--listen", first.address, "--store", "memory"));
    expect(&window, "sum 5");
    expect_alive(&window, "back");

    expect(&window, "timer in mirror");
    ask(&second, "rpc/store/put [shop #[name: \"Corner\" stock: [nails]]]", "1");
    ask(&second, "rpc/store/patch [shop [[append [stock] [glue]]]]", "2");
    expect(&window, "showing 2");
    expect_alive(&window, "mirror");
    expect(&window, "faces: \"Corner\" [\"nails\" \"glue\"]");
    expect(&window, "closed");

    process_kill(&window);
    daemon_stop(&second);
    stop_display(&display);
}
END_TEST

static process open_example(const char *console, const char *script, const char *title,
                            const char *x)
{
    process program = process_start(COMMAND(console, script), NULL, 0);
    char pid[16];
    snprintf(pid, sizeof pid, "%d", (int)program.pid);
    xdotool(COMMAND("xdotool", "search", "--sync", "--all", "--onlyvisible", "--pid", pid, "--name",
                    title, "windowmove", "--sync", x, "0", "windowfocus", "--sync"));
    return program;
}

/* Repeats a user's action, as a window may not yet show what it needs, until the list is so. */
static void act_until(const test_daemon *daemon, const char *const *action, const char *list)
{
    wire *peer = wire_connect(daemon->address);
    for (int look = 0;; look++, sleep_ms(50)) {
        if (look % 100 == 0)
            xdotool(action);
        wire_say(peer, "[call 1 rpc/store/get [todo]]");
        const redbin_value *answer = wire_receive(peer);
        if (text_matches(list, redbin_mold(peer->graph, answer)))
            break;
    }
    wire_close(peer);
}

START_TEST(two_windows_share_a_list_through_a_restart)
{
    process display = start_display();
    const char *file = scratch_path("store.db");
    test_daemon first = daemon_start(COMMAND("--store", file));
    setenv("REDRPC_SERVER", first.address, 1);
    process right = open_example(consoles[_i], EXAMPLES "/todo.red", "To do", "450");
    process left = open_example(consoles[_i], EXAMPLES "/todo.red", "To do", "0");

    process_kill(&first.process);
    test_daemon second = daemon_start(COMMAND("--store", file, "--listen", first.address));
    act_until(&second, COMMAND("xdotool", "key", "t", "e", "a", "Return"), "*\"tea\"*false*");
    act_until(&second,
              COMMAND("xdotool", "mousemove", "520", "63", "click", "1", "sleep", "0.2",
                      "mousemove", "490", "236", "click", "1"),
              "*\"tea\"*true*");

    process_kill(&left);
    process_kill(&right);
    process_kill(&second.process);
    stop_display(&display);
}
END_TEST

START_TEST(the_primes_window_calls_for_every_part)
{
    process display = start_display();
    test_daemon daemon = daemon_start(NULL);
    setenv("REDRPC_SERVER", daemon.address, 1);
    wire *worker = wire_worker(daemon.address, "primes/count", "");
    process window = open_example(consoles[_i], EXAMPLES "/primes.red", "Primes", "0");

    xdotool(COMMAND("xdotool", "mousemove", "320", "25", "click", "1"));
    for (int low = 1; low < 300000; low += 6000) {
        const redbin_value *call = wire_expect(worker, "[call * [%d %d] *", low, low + 5999);
        wire_say(worker, "[reply %d 1]", message_id(call));
    }

    process_kill(&window);
    wire_close(worker);
    process_kill(&daemon.process);
    stop_display(&display);
}
END_TEST

Suite *test_suite(void)
{
    static const char *const variables[] = {"RED_VIEW", "RED_VIEW_PEER"};
    int count = 0;
    for (size_t i = 0; i < sizeof variables / sizeof *variables; i++) {
        const char *console = getenv(variables[i]);
        if (console && *console)
            consoles[count++] = console;
        else
            printf("SKIPPED: the cases that need %s, which is not set\n", variables[i]);
    }
    fflush(stdout);
    if (count == 0)
        suite_skip("no Red console with View: see the variables in docs/red.md");
    if (!program_exists("Xvfb") || !program_exists("xdotool"))
        suite_skip("Xvfb or xdotool is not installed");

    Suite *suite = suite_create("red/view");
    TCase *cases = suite_case(suite, "view");
    tcase_add_loop_test(cases, a_window_stays_alive, 0, count);
    tcase_add_loop_test(cases, two_windows_share_a_list_through_a_restart, 0, count);
    tcase_add_loop_test(cases, the_primes_window_calls_for_every_part, 0, count);
    return suite;
}
