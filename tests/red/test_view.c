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
    outcome end = process_finish(&display, SIGTERM);
    outcome_free(&end);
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
    return suite;
}
