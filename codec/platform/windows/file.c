#include "codec/platform/file.h"

#include "codec/platform/windows/access.h"
#include "codec/platform/windows/errors.h"

#include <assert.h>
#include <io.h>
#include <stdarg.h>

enum {
    SHARED_MODE = S_IRWXG | S_IRWXO,
    SHARE_ALL = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE
};

static HANDLE handle_of(int fd)
{
    return (HANDLE)_get_osfhandle(fd);
}

static DWORD disposition_of(int flags)
{
    if (!(flags & O_CREAT))
        return flags & O_TRUNC ? TRUNCATE_EXISTING : OPEN_EXISTING;
    return flags & O_EXCL ? CREATE_NEW : flags & O_TRUNC ? CREATE_ALWAYS : OPEN_ALWAYS;
}

int open(const char *path, int flags, ...)
{
    va_list rest;
    va_start(rest, flags);
    bool is_private = flags & O_CREAT && !(va_arg(rest, int) & SHARED_MODE);
    va_end(rest);
    SECURITY_ATTRIBUTES security = {sizeof security, is_private ? redrpc_private_access() : NULL,
                                    FALSE};
    if (is_private && !security.lpSecurityDescriptor)
        return redrpc_windows_failure();

    /* Without this right Windows itself appends, for the children that get the file as well. */
    DWORD writing = FILE_GENERIC_WRITE & ~(flags & O_APPEND ? FILE_WRITE_DATA : 0);
    DWORD rights = (flags & O_WRONLY ? FILE_READ_ATTRIBUTES : GENERIC_READ) |
                   (flags & O_ACCMODE ? writing : 0);
    HANDLE file = CreateFileA(strcmp(path, "/dev/null") ? path : "NUL", rights, SHARE_ALL,
                              &security, disposition_of(flags),
                              flags & O_DIRECTORY ? FILE_FLAG_BACKUP_SEMANTICS : 0, NULL);
    int fd = file == INVALID_HANDLE_VALUE ? redrpc_windows_failure()
                                          : _open_osfhandle((intptr_t)file, flags & O_APPEND);
    if (fd < 0 && file != INVALID_HANDLE_VALUE)
        CloseHandle(file);
    LocalFree(security.lpSecurityDescriptor);
    return fd;
}

/* Tries names in place of the pattern's XXXXXX, until `create` finds one that is free. */
static int create_unique(char *pattern, int (*create)(const char *path))
{
    char *end = pattern + strlen(pattern) - strlen("XXXXXX");
    int result = -1;
    errno = EEXIST;
    for (DWORD tries = 0; result < 0 && errno == EEXIST && tries < 100; tries++) {
        sprintf(end, "%06lx", (GetCurrentProcessId() * 4099 + GetTickCount() + tries) & 0xFFFFFF);
        result = create(pattern);
    }
    return result;
}

static int create_file(const char *path)
{
    return open(path, O_RDWR | O_CREAT | O_EXCL, 0600);
}

int redrpc_file_open_temporary(char *pattern)
{
    return create_unique(pattern, create_file);
}

char *mkdtemp(char *pattern)
{
    return create_unique(pattern, mkdir) == 0 ? pattern : NULL;
}

/* With forward slashes, which Windows takes too. */
bool redrpc_file_path(int fd, char path[PATH_MAX])
{
    char found[PATH_MAX];
    DWORD size = GetFinalPathNameByHandleA(handle_of(fd), found, sizeof found, 0);
    if (size == 0 || size >= sizeof found)
        return !redrpc_windows_failure();
    bool is_remote = strncmp(found, "\\\\?\\UNC\\", 8) == 0;
    snprintf(path, PATH_MAX, "%s%s", is_remote ? "/" : "", found + (is_remote ? 7 : 4));
    for (char *slash = path; (slash = strchr(slash, '\\'));)
        *slash = '/';
    return true;
}

char *realpath(const char *path, char resolved[PATH_MAX])
{
    int fd = open(path, O_RDONLY | O_DIRECTORY);
    if (fd < 0)
        return NULL;
    bool found = redrpc_file_path(fd, resolved);
    close(fd);
    return found ? resolved : NULL;
}

int fstat(int fd, struct stat *status)
{
    static_assert(sizeof(struct stat) == sizeof(struct _stat64), "_FILE_OFFSET_BITS must be 64");
    if (_fstat64(fd, (struct _stat64 *)status) != 0)
        return -1;
    status->st_mode &= ~SHARED_MODE;
    if (S_ISREG(status->st_mode) && redrpc_is_open_to_all(handle_of(fd)))
        status->st_mode |= S_IROTH;
    return 0;
}

int fchmod(int fd, int mode)
{
    char path[PATH_MAX];
    if (redrpc_file_path(fd, path) && redrpc_set_private(path, !(mode & SHARED_MODE)))
        return 0;
    errno = EPERM;
    return -1;
}

int fcntl(int fd, int command, ...)
{
    (void)fd, (void)command;
    return 0;
}

int flock(int fd, int operation)
{
    (void)operation;
    BY_HANDLE_FILE_INFORMATION folder;
    char name[64];
    if (!GetFileInformationByHandle(handle_of(fd), &folder))
        return redrpc_windows_failure();
    snprintf(name, sizeof name, "Global\\redrpc-%lx-%lx-%lx", folder.dwVolumeSerialNumber,
             folder.nFileIndexHigh, folder.nFileIndexLow);
    HANDLE lock = CreateMutexA(NULL, FALSE, name);
    return lock && WaitForSingleObject(lock, INFINITE) != WAIT_FAILED ? 0
                                                                      : redrpc_windows_failure();
}

int rename(const char *from, const char *to)
{
    return MoveFileExA(from, to, MOVEFILE_REPLACE_EXISTING | MOVEFILE_WRITE_THROUGH)
               ? 0
               : redrpc_windows_failure();
}

/* The C library takes NUL for a terminal too. */
int isatty(int fd)
{
    return GetConsoleMode(handle_of(fd), &(DWORD){0}) != 0;
}
