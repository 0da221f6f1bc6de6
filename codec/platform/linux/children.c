#include "codec/platform/children.h"

#include <dirent.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

/* The next entry of a folder of /proc whose name is a number, or -1. */
static int next_number(DIR *folder)
{
    for (const struct dirent *entry; folder && (entry = readdir(folder));)
        if (entry->d_name[0] >= '0' && entry->d_name[0] <= '9')
            return (int)strtol(entry->d_name, NULL, 10);
    return -1;
}

void redrpc_descriptors_close_from(int first)
{
    DIR *folder = opendir("/proc/self/fd");
    for (int fd; (fd = next_number(folder)) >= 0;)
        if (fd >= first && fd != dirfd(folder))
            close(fd);
    if (folder)
        closedir(folder);
}

void redrpc_process_die_with_parent(void)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
}

void redrpc_process_adopt_orphans(void)
{
    prctl(PR_SET_CHILD_SUBREAPER, 1);
}

void redrpc_process_set_name(const char *name)
{
    prctl(PR_SET_NAME, name);
}

int redrpc_process_watch(pid_t pid)
{
    return (int)syscall(SYS_pidfd_open, pid, 0);
}

static FILE *open_of(pid_t pid, const char *name)
{
    char path[32];
    snprintf(path, sizeof path, "/proc/%d/%s", (int)pid, name);
    return fopen(path, "re");
}

typedef enum marking {
    UNMARKED,
    MARKED,
    BLANK /* it shows no environment at all */
} marking;

static marking marking_of(pid_t pid, const char *prefix)
{
    FILE *environment = open_of(pid, "environ");
    if (!environment)
        return UNMARKED;
    marking found = BLANK;
    char *entry = NULL;
    for (size_t room = 0; found != MARKED && getdelim(&entry, &room, '\0', environment) > 0;)
        found = strncmp(entry, prefix, strlen(prefix)) == 0 ? MARKED : UNMARKED;
    free(entry);
    fclose(environment);
    return found;
}

/* Whether it is running or waiting for a disk, and is no thread of the kernel's. */
static bool is_busy(pid_t pid)
{
    char line[256];
    snprintf(line, sizeof line, "/proc/%d/exe", (int)pid);
    FILE *status = access(line, F_OK) == 0 ? open_of(pid, "stat") : NULL;
    if (!status)
        return false;
    const char *name_end = fgets(line, sizeof line, status) ? strrchr(line, ')') : NULL;
    fclose(status);
    return name_end && (strncmp(name_end, ") R", 3) == 0 || strncmp(name_end, ") D", 3) == 0);
}

/* In the middle of an exec, a process is blank and busy. */
static bool kill_if_marked(pid_t pid, const char *prefix)
{
    marking found = marking_of(pid, prefix);
    if (found == BLANK && is_busy(pid))
        return true;
    if (found == BLANK)
        found = marking_of(pid, prefix);
    return found == MARKED && kill(pid, SIGKILL) == 0;
}

size_t redrpc_process_kill_marked(const char *prefix)
{
    size_t count = 0;
    DIR *folder = opendir("/proc");
    for (pid_t pid; (pid = next_number(folder)) >= 0;)
        count += pid != getpid() && kill_if_marked(pid, prefix);
    if (folder)
        closedir(folder);
    return count;
}
