/*
 * Sees to it that no descendant outlives this process, even if that is killed. A small process, the
 * guard, waits for our end. It then kills each child's process group, and each process that has
 * left its group but still has the mark which the child got in its environment. On Windows
 * the system does this, and a guard is empty. For a program with one thread.
 */
#ifndef CODEC_PLATFORM_GUARD_H
#define CODEC_PLATFORM_GUARD_H

#include <stdbool.h>
#include <sys/types.h>

typedef struct redrpc_guard {
    int pipe;      /* to the guard process; -1 if none is needed */
    char mark[32]; /* the name of a variable */
} redrpc_guard;

/* Call it before reading a key or opening a socket. False, with errno set, on failure. */
bool redrpc_guard_start(redrpc_guard *self);
/* Ends the guard, which kills nothing. */
void redrpc_guard_dismiss(redrpc_guard *self);

/* The rest is for group.c. */

/* In a new child that leads a process group, before exec. False when out of memory. */
bool redrpc_guard_enrol(const redrpc_guard *self);
/* For a child whose number may soon be another process's. */
void redrpc_guard_forget(const redrpc_guard *self, pid_t child);
/* Kills the marked descendants of one child. */
void redrpc_guard_sweep(const redrpc_guard *self, pid_t child);

#endif
