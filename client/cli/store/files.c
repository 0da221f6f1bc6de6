#include "client/cli/store/files.h"

#include "codec/platform/file.h"
#include "codec/platform/write.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

int store_write_all(int descriptor, const redbin_buffer *bytes)
{
    return redrpc_write_all(descriptor, bytes->data, bytes->size) ? 0 : errno;
}

static int write_and_close(int descriptor, const redbin_buffer *bytes)
{
    int fault = descriptor < 0 ? errno : store_write_all(descriptor, bytes);
    if (!fault && fsync(descriptor) != 0 && errno != EINVAL)
        fault = errno;
    return descriptor >= 0 && close(descriptor) != 0 && !fault ? errno : fault;
}

int store_save(const char *path, const redbin_buffer *bytes)
{
    struct stat former;
    if (stat(path, &former) == 0 && !S_ISREG(former.st_mode))
        return write_and_close(open(path, O_WRONLY | O_NOCTTY | O_CLOEXEC), bytes);
    char target[PATH_MAX], draft[PATH_MAX];
    path = realpath(path, target) ? target : path;
    if ((size_t)snprintf(draft, sizeof draft, "%s.XXXXXX", path) >= sizeof draft)
        return ENAMETOOLONG;
    int descriptor = redrpc_file_open_temporary(draft);
    int fault = write_and_close(descriptor, bytes);
    if (!fault && rename(draft, path) != 0)
        fault = errno;
    if (fault && descriptor >= 0)
        unlink(draft);
    return fault;
}
