/* The files of page/, which the build puts into the library. */
#ifndef SERVER_CONSOLE_FILES_H
#define SERVER_CONSOLE_FILES_H

#include <stddef.h>

typedef struct redrpc_console_file {
    const char *name, *media_type;
    const unsigned char *bytes;
    size_t size;
} redrpc_console_file;

/* The last has no name. */
extern const redrpc_console_file redrpc_console_files[];

#endif
