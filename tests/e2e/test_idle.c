/* Every program that runs for long sleeps while it has nothing to do. */
#include "tests/e2e/redrpc_tool.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <glob.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

#define EXAMPLES BUILD_DIR "/examples/"

enum {
    MOST_PROGRAMS = 32,
    WINDOW_MS = 1500,
    MOST_WINDOWS = 12, /* a program may still be starting, or meet a ping */
    ALLOWED = 1
};

typedef struct subject {
    const char *name;
    process process;
    bool was_idle;
    long cost;
} subject;

static subject subjects[MOST_PROGRAMS];
static size_t count;

static long number_after(const char *text, const char *label)
{
    const char *found = strstr(text, label);
    return found ? strtol(found + strlen(label), NULL, 10) : 0;
}

/* A loop that sleeps shows in the switches, and one that never does in the ticks. */
static long cost_of_thread(const char *folder)
{
    char path[128];
    snprintf(path, sizeof path, "%s/status", folder);
    redbin_buffer text = file_read(path);
    long cost = number_after((char *)text.data, "\nvoluntary_ctxt_switches:") +
                number_after((char *)text.data, "\nnonvoluntary_ctxt_switches:");
    redbin_buffer_free(&text);

    snprintf(path, sizeof path, "%s/stat", folder);
    text = file_read(path);
    char *field = strrchr((char *)text.data, ')');
    for (int skipped = 0; skipped < 12; skipped++)
        field = strchr(field + 1, ' ');
    cost += strtol(field, &field, 10);
    cost += strtol(field, NULL, 10);
    redbin_buffer_free(&text);
    return cost;
}

static long cost_of(pid_t pid)
{
    char pattern[64];
    snprintf(pattern, sizeof pattern, "/proc/%d/task/*", (int)pid);
    glob_t threads;
    ck_assert_int_eq(glob(pattern, 0, NULL, &threads), 0);
    long cost = 0;
    for (size_t i = 0; i < threads.gl_pathc; i++)
        cost += cost_of_thread(threads.gl_pathv[i]);
    globfree(&threads);
    return cost;
}

static void add(const char *name, const char *const *command)
{
    subjects[count++] = (subject){.name = name, .process = process_start(command, NULL, 0)};
}

/* The name of a program that has not yet slept through a whole window, or NULL. */
static const char *watch_one_window(void)
{
    for (size_t i = 0; i < count; i++)
        subjects[i].cost = cost_of(subjects[i].process.pid);
    sleep_ms(WINDOW_MS);
    const char *restless = NULL;
    for (subject *each = subjects; each < subjects + count; each++) {
        ck_assert_msg(waitpid(each->process.pid, NULL, WNOHANG) == 0, "%s has ended: %s",
                      each->name, file_read(each->process.err_path).data);
        each->was_idle |= cost_of(each->process.pid) - each->cost <= ALLOWED;
        restless = each->was_idle ? restless : each->name;
    }
    return restless;
}

START_TEST(nothing_wakes_without_cause)
{
    test_daemon server = tool_daemon_start(COMMAND("--store", "memory"));
    subjects[count++] = (subject){.name = "redrpcd", .process = server.process};
    add("serve", TOOL("serve", "a/b", "--", "cat"));
    add("serve, while its program runs", TOOL("serve", "a/slow", "--", "sleep", "600"));
    add("pool", TOOL("pool", "--size", "2", "--", tool_path, "serve", "a/c", "--", "cat"));
    add("stats --watch", TOOL("stats", "--watch", "--interval", "1h"));
    add("store watch", TOOL("store", "watch"));
    add("call", TOOL("--wait", "--timeout", "10min", "call", "a/slow"));
    add("the example of a worker", COMMAND(EXAMPLES "worker", server.address));
    add("the inventory", COMMAND(EXAMPLES "inventory", scratch_path("sales"), server.address));
    add("subscribe", TOOL("subscribe", "a/*"));
    add("the example of a server", COMMAND(EXAMPLES "embed", "127.0.0.1:0"));
    if (red_console()) {
        const char *script = SOURCE_DIR "/client/red/examples/worker.red";
        add("the example of a Red worker", COMMAND(red_console(), script));
        add("a pool of Red workers", TOOL("pool", "--", red_console(), script));
    } else {
        puts("There is no Red console, so no Red program is watched.");
    }
    daemon_await_stat(&server, "workers", red_console() ? 8 : 6);
    daemon_await_stat(&server, "routed", 1);
    expect_run(TOOL("call", "a/b", "1"), 0, "1\n", "");
    expect_run(TOOL("--wait", "call", "inventory/list"), 0, "*", "");
    expect_run(TOOL("call", "a/c", "1"), 0, "1\n", "");

    const char *restless = watch_one_window();
    for (int windows = 1; restless && windows < MOST_WINDOWS; windows++)
        restless = watch_one_window();
    ck_assert_msg(!restless, "%s does not sleep", restless);
    while (count > 1)
        process_kill(&subjects[--count].process);
    daemon_stop(&server);
}
END_TEST

Suite *test_suite(void)
{
#ifdef __SANITIZE_THREAD__
    suite_skip("ThreadSanitizer has a thread of its own, which wakes ten times a second");
#endif
    Suite *suite = suite_create("idle");
    TCase *tests = suite_case(suite, "idle");
    tcase_add_test(tests, nothing_wakes_without_cause);
    return suite;
}
