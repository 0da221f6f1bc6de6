/*
 * Where WINDOWS_BUILD names a build for Windows, a suite runs that build's programs under Wine in
 * place of ours. It leaves out, aloud, the tests that tests/windows/left_out.txt names.
 */
#ifndef TESTS_SUPPORT_WINE_H
#define TESTS_SUPPORT_WINE_H

#include <sys/types.h>

/* As execvp, but with the program for Windows if there is one. */
void wine_exec(const char *const *command);
/* For the parent of that process. From then on, a SIGTERM for such a program becomes Ctrl-C. */
void wine_note_start(const char *const *command, pid_t pid);

#endif
