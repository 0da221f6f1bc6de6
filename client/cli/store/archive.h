/*
 * The file that export writes and import reads, in Redbin:
 *
 *     #[redrpc-store: 1 revision: R values: [#[name: "a/b" revision: R value: ... ttl: TIME] ...]]
 */
#ifndef CLIENT_CLI_STORE_ARCHIVE_H
#define CLIENT_CLI_STORE_ARCHIVE_H

#include <stddef.h>
#include <stdint.h>

#define ARCHIVE_MARK "redrpc-store"
#define ARCHIVE_MAX_SIZE ((size_t)INT32_MAX) /* what Redbin can hold */
#define ARCHIVE_MAX_MEMORY (SIZE_MAX > UINT32_MAX ? ARCHIVE_MAX_SIZE * 4 : ARCHIVE_MAX_SIZE)

enum {
    ARCHIVE_VERSION = 1,
    ARCHIVE_MAX_DEPTH = 1 << 20 /* the daemon has the say on how deep a value may be */
};

#endif
