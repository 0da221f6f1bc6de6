/*
 * Where WINDOWS_BUILD names a build for Windows, a suite runs that build's programs under Wine in
 * place of ours. A test ends, and says why, where it needs what they cannot do there.
 */
#ifndef TESTS_SUPPORT_WINE_H
#define TESTS_SUPPORT_WINE_H

#include <sys/types.h>

/* Under Wine, ends this test aloud. The suite goes on. */
void wine_skip(const char *reason);
/* The same, if the command asks a program for what it lacks on Windows. */
void wine_check(const char *const *command);

/* As execvp, but with the program for Windows if there is one. */
void wine_exec(const char *const *command);
/* For the parent of that process. From then on, a SIGTERM for such a program becomes Ctrl-C. */
void wine_note_start(const char *const *command, pid_t pid);

#endif
