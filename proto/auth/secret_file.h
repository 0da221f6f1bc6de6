/* Reading a file that holds secrets, and that no other user may read or change. */
#ifndef PROTO_AUTH_SECRET_FILE_H
#define PROTO_AUTH_SECRET_FILE_H

#include <redrpc/code.h>

/*
 * Its bytes, and a NUL after them, in guarded memory that the caller gives to sodium_free. NULL on
 * failure. Needs sodium_init to have succeeded.
 */
char *redrpc_secret_file_read(const char *path, size_t *size, redrpc_error *error);

#endif
