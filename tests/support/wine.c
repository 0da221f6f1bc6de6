#include "tests/support/wine.h"

#include "tests/support/process.h"

#include <check.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    MOST_WORDS = 256,
    MOST_PROCESSES = 1024
};

static pid_t started[MOST_PROCESSES];
static size_t start_count;

static bool is_replaced(const char *program)
{
    static const char ours[] = BUILD_DIR "/bin/";
    return getenv("WINDOWS_BUILD") && strncmp(program, ours, strlen(ours)) == 0;
}

void wine_exec(const char *const *command)
{
    if (!is_replaced(command[0])) {
        execvp(command[0], (char *const *)command);
        return;
    }
    char *program;
    if (asprintf(&program, "%s/bin%s.exe", getenv("WINDOWS_BUILD"), strrchr(command[0], '/')) < 0)
        return;
    const char *words[MOST_WORDS] = {"wine", program};
    for (size_t i = 1; command[i] && i + 2 < MOST_WORDS; i++)
        words[i + 1] = strcmp(command[i], DEMO_MODULE) == 0 ? "demo" : command[i];
    execvp(words[0], (char *const *)words);
}

void wine_note_start(const char *const *command, pid_t pid)
{
    if (is_replaced(command[0]))
        started[start_count++ % MOST_PROCESSES] = pid;
}

int __real_kill(pid_t pid, int number);
int __wrap_kill(pid_t pid, int number);

int __wrap_kill(pid_t pid, int number)
{
    for (size_t i = 0; i < start_count && i < MOST_PROCESSES; i++)
        if (started[i] == pid && number == SIGTERM)
            number = SIGINT;
    return __real_kill(pid, number);
}

/* In that file, a reason is followed by the indented names of its tests. */
static bool is_left_out(const char *test)
{
    FILE *list = fopen(SOURCE_DIR "/tests/windows/left_out.txt", "r");
    if (!list)
        abort();
    char line[256], reason[sizeof line] = "";
    bool found = false;
    while (!found && fgets(line, sizeof line, list)) {
        line[strcspn(line, "\n")] = '\0';
        if (*line != ' ')
            memcpy(reason, line, sizeof line);
        found = strcmp(line + strspn(line, " "), test) == 0;
    }
    fclose(list);
    if (found)
        printf("SKIPPED: %s: %s\n", test, reason);
    fflush(stdout);
    return found;
}

typedef void test_adder(TCase *tests, const TTest *test, int signal, int status, int from, int to);
test_adder __real__tcase_add_test, __wrap__tcase_add_test;

void __wrap__tcase_add_test(TCase *tests, const TTest *test, int signal, int status, int from,
                            int to)
{
    if (!getenv("WINDOWS_BUILD") || !is_left_out(test->name))
        __real__tcase_add_test(tests, test, signal, status, from, to);
}
