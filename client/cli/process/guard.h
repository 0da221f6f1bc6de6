/*
 * Sees to it that no descendant outlives this process, even if that is killed. A small process, the
 * guard, waits for our end. It then kills each child's process group, and each process that has
 * left its group but still has the mark which the child got in its environment.
 */
#ifndef CLIENT_CLI_PROCESS_GUARD_H
#define CLIENT_CLI_PROCESS_GUARD_H

#include <stdbool.h>
#include <sys/types.h>

typedef struct guard {
    int pipe;      /* to the guard process; -1 if none is needed */
    char mark[32]; /* the name of a variable */
} guard;

/* Call it before reading a key or opening a socket. False, with errno set, on failure. */
bool guard_start(guard *self);
/* Ends the guard, which kills nothing. */
void guard_dismiss(guard *self);

/* In a new child that leads a process group, before exec. False when out of memory. */
bool guard_enrol(const guard *self);
/* For a child whose number may soon be another process's. */
void guard_forget(const guard *self, pid_t child);
/* Kills the marked descendants of one child. */
void guard_sweep(const guard *self, pid_t child);

#endif
