/* Starting a program, never through a shell, in a process group of its own. */
#ifndef CLIENT_CLI_PROCESS_SPAWN_H
#define CLIENT_CLI_PROCESS_SPAWN_H

#include "client/cli/process/guard.h"

typedef struct spawn_variable {
    const char *name;  /* NULL ends a list */
    const char *value; /* NULL removes it */
} spawn_variable;

/* Why `spawn` could not run a program of this name or path, or NULL. */
const char *spawn_obstacle(const char *program);

/* Raises the limit on open files, if it can, for so many beyond the tool's own. */
void spawn_make_room(size_t descriptors);

/*
 * Runs the NULL-ended command, with `streams` as its descriptors from 0 up. Gives the number of
 * the child and of its group, to be passed to guard_forget in the end; or -1, with errno set.
 */
pid_t spawn(const guard *watcher, char *const *command, const spawn_variable *variables,
            const int *streams, int stream_count);

#endif
