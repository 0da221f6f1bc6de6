#include "codec/platform/file.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

bool redrpc_pipe_open(int ends[2])
{
    return pipe2(ends, O_CLOEXEC) == 0;
}

int redrpc_file_open_temporary(char *pattern)
{
    return mkostemp(pattern, O_CLOEXEC);
}

bool redrpc_file_path(int fd, char path[PATH_MAX])
{
    char link[32];
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    return realpath(link, path) != NULL;
}
