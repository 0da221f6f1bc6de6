/*
 * A program that this one runs, never through a shell, together with all that it starts: a process
 * group, or on Windows a job. SIGCHLD tells of each exit. For one thread of a program.
 */
#ifndef CODEC_PLATFORM_GROUP_H
#define CODEC_PLATFORM_GROUP_H

#include "codec/platform/guard.h"

typedef struct redrpc_variable {
    const char *name;  /* NULL ends a list */
    const char *value; /* NULL removes it */
} redrpc_variable;

/* All of it is borrowed, and the guard for as long as the group lasts. */
typedef struct redrpc_group_options {
    const redrpc_guard *guard;
    char *const *command;             /* NULL-ended */
    const redrpc_variable *variables; /* how its environment differs from ours */
    const int *streams;               /* its descriptors, from 0 up */
    int stream_count;                 /* 3 or 4 */
} redrpc_group_options;

typedef struct redrpc_exit {
    bool happened, is_reaped;
    int status, fatal_signal;
} redrpc_exit;

typedef struct redrpc_group {
    pid_t pid;        /* of its first process */
    redrpc_exit exit; /* of that process; others may be left */
    const redrpc_guard *guard;
    struct redrpc_job *job; /* on Windows */
} redrpc_group;

/* Why a program of this name or path could not be run, or NULL. The text is static. */
const char *redrpc_group_obstacle(const char *program);

/* False, with errno set, on failure. Otherwise the caller closes the group in the end. */
bool redrpc_group_start(redrpc_group *group, const redrpc_group_options *options);
/* After its exit. On Windows, this kills what is left of it. */
void redrpc_group_close(redrpc_group *group);

/* Fills in `exit`, if that has happened. Until it is closed, its number stays its own. */
void redrpc_group_note_exit(redrpc_group *group);
/*
 * In place of that, for a program that adopts orphans: reaps any one child, and gives its number,
 * or 0 if none has ended. If it is a group's first process, the caller stores the exit there.
 */
pid_t redrpc_group_reap_any(redrpc_exit *exit);
/* For such a program: whether any of its processes is left. SIGCHLD may not tell of their end. */
bool redrpc_group_lives(const redrpc_group *group);

/* Sends it SIGTERM. On Windows that is Ctrl-Break, and a group that cannot hear it is killed. */
void redrpc_group_ask_to_end(const redrpc_group *group);
void redrpc_group_kill(const redrpc_group *group);
/* Kills those too that have left the process group, which takes longer. */
void redrpc_group_sweep(const redrpc_group *group);

#endif
