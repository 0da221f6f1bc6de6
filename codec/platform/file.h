/* Files and pipes, beyond what POSIX gives everywhere. Failures set errno. Safe from any thread. */
#ifndef CODEC_PLATFORM_FILE_H
#define CODEC_PLATFORM_FILE_H

#include <limits.h>
#include <stdbool.h>

/* The folders in which a number names an open descriptor, on any system. */
#define DESCRIPTOR_FOLDERS "/dev/fd/", "/proc/self/fd/"

/* As pipe, but no child inherits either end. Both block. */
bool redrpc_pipe_open(int ends[2]);
/* As mkstemp, but no child inherits the descriptor. */
int redrpc_file_open_temporary(char *pattern);
/* The absolute path of the open file. */
bool redrpc_file_path(int fd, char path[PATH_MAX]);

#endif
