/* What the SQLite driver's files share. */
#ifndef SERVER_STORE_DATABASE_SQLITE_H
#define SERVER_STORE_DATABASE_SQLITE_H

#include <redrpc/code.h>
#include <sqlite3.h>

/*
 * Opens and locks a store's file, which is made if it is missing or empty; with NULL, a store in
 * memory. The caller closes it. A file that is refused is not written to.
 */
sqlite3 *redrpc_sqlite_open_file(const char *path, size_t cache_bytes, redrpc_error *error);

/* The name of the VFS that gathers small writes to the log. Any thread may ask. */
const char *redrpc_sqlite_vfs(void);

/* Why the last operation on it failed, with the system's reason where there is one. */
void redrpc_sqlite_explain(sqlite3 *handle, redrpc_error *error);

static inline bool redrpc_sqlite_is_damage(int status)
{
    return (status & 0xFF) == SQLITE_CORRUPT || (status & 0xFF) == SQLITE_NOTADB;
}

#endif
