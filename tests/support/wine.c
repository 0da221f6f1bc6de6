#include "tests/support/wine.h"

#include <signal.h>
#include <stdbool.h>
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

void wine_skip(const char *reason)
{
    if (getenv("WINDOWS_BUILD")) {
        printf("SKIPPED: the rest of a test that %s\n", reason);
        exit(EXIT_SUCCESS);
    }
}

void wine_check(const char *const *command)
{
    for (size_t i = 1; is_replaced(command[0]) && command[i]; i++)
        if (strstr(command[i], "unix:") == command[i])
            wine_skip("uses a Unix socket");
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
        words[i + 1] = strstr(command[i], "/lib/redrpc/demo.so") ? "demo" : command[i];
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
    bool is_windows = false;
    for (size_t i = 0; i < start_count && i < MOST_PROCESSES; i++)
        is_windows |= started[i] == pid;
    if (is_windows && number == SIGHUP)
        wine_skip("sends SIGHUP, since Wine 8 has no Ctrl-Break");
    return __real_kill(pid, is_windows && number == SIGTERM ? SIGINT : number);
}
