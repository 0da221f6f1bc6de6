#include "codec/platform/file.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

bool redrpc_pipe_open(int ends[2])
{
    if (pipe(ends) != 0)
        return false;
    fcntl(ends[0], F_SETFD, FD_CLOEXEC);
    fcntl(ends[1], F_SETFD, FD_CLOEXEC);
    return true;
}

int redrpc_file_open_temporary(char *pattern)
{
    int fd = mkstemp(pattern);
    if (fd >= 0)
        fcntl(fd, F_SETFD, FD_CLOEXEC);
    return fd;
}

bool redrpc_file_path(int fd, char path[PATH_MAX])
{
#ifdef F_GETPATH
    return fcntl(fd, F_GETPATH, path) == 0;
#else
    char link[32];
    snprintf(link, sizeof link, "/dev/fd/%d", fd);
    return realpath(link, path) != NULL;
#endif
}
