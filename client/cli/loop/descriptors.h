/* The limit on open files, for a command that needs many. */
#ifndef CLIENT_CLI_LOOP_DESCRIPTORS_H
#define CLIENT_CLI_LOOP_DESCRIPTORS_H

#include <stddef.h>

/* Raises the limit, if it can, for so many beyond the tool's own. */
void descriptors_make_room(size_t count);

#endif
