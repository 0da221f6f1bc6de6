/* Files and pipes, beyond what POSIX gives everywhere. Failures set errno. Safe from any thread. */
#ifndef CODEC_PLATFORM_FILE_H
#define CODEC_PLATFORM_FILE_H

#include <limits.h>
#include <stdbool.h>
#include <string.h>

#ifdef _WIN32
#define PATH_SEPARATORS "/\\:"
#define MAKE_PRIVATE_BEFORE "icacls "
#define MAKE_PRIVATE_AFTER " /inheritance:r /remove Everyone Users /grant:r %USERNAME%:F SYSTEM:F"
#define SHELL_QUOTE "\""
#else
#define PATH_SEPARATORS "/"
/* The command, around a file's name, by which a user keeps others from reading it. */
#define MAKE_PRIVATE_BEFORE "chmod 600 "
#define MAKE_PRIVATE_AFTER ""
#define SHELL_QUOTE "'"
#endif

/* How many bytes of a path name its folder, with the last separator; 0 for a bare name. */
static inline size_t redrpc_folder_size(const char *path)
{
    size_t size = strlen(path);
    while (size > 0 && !strchr(PATH_SEPARATORS, path[size - 1]))
        size--;
    return size;
}

static inline bool redrpc_path_is_absolute(const char *path)
{
    size_t first = strcspn(path, PATH_SEPARATORS);
    return path[first] && (first == 0 || (first == 1 && path[first] == ':'));
}

/* The folders in which a number names an open descriptor, on any system. */
#define DESCRIPTOR_FOLDERS "/dev/fd/", "/proc/self/fd/"

/* As pipe, but no child inherits either end. Both block. */
bool redrpc_pipe_open(int ends[2]);
/* As mkstemp, but no child inherits the descriptor. */
int redrpc_file_open_temporary(char *pattern);
/* The absolute path of the open file. */
bool redrpc_file_path(int fd, char path[PATH_MAX]);

#endif
