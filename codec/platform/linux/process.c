#include "codec/platform/process.h"

#include <stdlib.h>
#include <unistd.h>

bool redrpc_program_path(char path[PATH_MAX])
{
    ssize_t size = readlink("/proc/self/exe", path, PATH_MAX - 1);
    path[size > 0 ? size : 0] = '\0';
    return size > 0;
}

const char *redrpc_trusted_variable(const char *name)
{
    return secure_getenv(name);
}
