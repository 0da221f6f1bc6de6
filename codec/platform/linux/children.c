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

static bool is_marked(pid_t pid, const char *prefix)
{
    char path[32], *entry = NULL;
    snprintf(path, sizeof path, "/proc/%d/environ", (int)pid);
    FILE *environment = fopen(path, "re");
    if (!environment)
        return false;
    bool found = false;
    for (size_t room = 0; !found && getdelim(&entry, &room, '\0', environment) > 0;)
        found = strncmp(entry, prefix, strlen(prefix)) == 0;
    free(entry);
    fclose(environment);
    return found;
}

size_t redrpc_process_kill_marked(const char *prefix)
{
    size_t count = 0;
    DIR *folder = opendir("/proc");
    for (pid_t pid; (pid = next_number(folder)) >= 0;)
        count += pid != getpid() && is_marked(pid, prefix) && kill(pid, SIGKILL) == 0;
    if (folder)
        closedir(folder);
    return count;
}
