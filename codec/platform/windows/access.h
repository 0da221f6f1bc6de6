/* Who may read a file, by its ACL. */
#ifndef CODEC_PLATFORM_WINDOWS_ACCESS_H
#define CODEC_PLATFORM_WINDOWS_ACCESS_H

#include <stdbool.h>
#include <windows.h>

/* For the user and the system alone. The caller frees it with LocalFree. */
PSECURITY_DESCRIPTOR redrpc_private_access(void);
/* Gives the file that ACL, or the one that its folder hands down. */
bool redrpc_set_private(const char *path, bool is_private);
/* Whether a group that every user belongs to may read or change it. */
bool redrpc_is_open_to_all(HANDLE file);

#endif
