/* What POSIX lacks for a program that runs and watches others. For a process with one thread. */
#ifndef CODEC_PLATFORM_CHILDREN_H
#define CODEC_PLATFORM_CHILDREN_H

#include <stddef.h>
#include <sys/types.h>

/* Closes every descriptor from this number up. */
void redrpc_descriptors_close_from(int first);

/* Each of these three does nothing on a system that cannot do it. */

/* Has this process killed when its parent ends. */
void redrpc_process_die_with_parent(void);
/* Makes this process the parent of its descendants whose own parent ends. */
void redrpc_process_adopt_orphans(void);
/* Sets the short name by which `ps` and `pkill` know this process. */
void redrpc_process_set_name(const char *name);

/* A descriptor, for the caller to close, that becomes readable when a process ends; or -1. */
int redrpc_process_watch(pid_t pid);
/*
 * Kills every other process whose environment has an entry that starts so, and gives their number.
 * That includes any that cannot be judged yet. A system that cannot look there gives 0.
 */
size_t redrpc_process_kill_marked(const char *prefix);

#endif
