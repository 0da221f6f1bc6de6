/* The files that `redrpc store` writes. Each function returns 0, or an errno. */
#ifndef CLIENT_CLI_STORE_FILES_H
#define CLIENT_CLI_STORE_FILES_H

#include <redbin/buffer.h>

int store_write_all(int descriptor, const redbin_buffer *bytes);
/* A file is replaced only by a whole new one, which only its owner may read. */
int store_save(const char *path, const redbin_buffer *bytes);

#endif
