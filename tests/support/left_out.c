/* Under Wine, leaves out aloud the tests that tests/windows/left_out.txt names. */
#include <check.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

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
