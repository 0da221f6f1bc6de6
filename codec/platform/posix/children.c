/* POSIX has none of these but the first. The header says what that means to a caller. */
#include "codec/platform/children.h"

#include <unistd.h>

enum {
    MOST_DESCRIPTORS = 1 << 16 /* to try, where the limit is none or vast */
};

void redrpc_descriptors_close_from(int first)
{
    long limit = sysconf(_SC_OPEN_MAX);
    for (int fd = first; fd < MOST_DESCRIPTORS && (limit < 0 || fd < limit); fd++)
        close(fd);
}

void redrpc_process_die_with_parent(void)
{
}

void redrpc_process_adopt_orphans(void)
{
}

void redrpc_process_set_name(const char *name)
{
    (void)name;
}

int redrpc_process_watch(pid_t pid)
{
    (void)pid;
    return -1;
}

size_t redrpc_process_kill_marked(const char *prefix)
{
    (void)prefix;
    return 0;
}
