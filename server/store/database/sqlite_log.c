/*
 * SQLite writes each page of a commit to its log with two system calls. This layer over the
 * system's VFS joins them. It needs `synchronous = FULL`, under which each commit ends with a sync.
 */
#include "server/store/database/sqlite.h"

#include <pthread.h>
#include <string.h>

#define VFS_NAME "redrpc"

enum {
    LARGEST_WRITE = 64 << 10 /* SQLite's largest page, and so the most that a VFS must take */
};

typedef struct log_file {
    sqlite3_file base;
    char *pending; /* written by SQLite, but not yet by us */
    int size;
    sqlite3_int64 offset;
} log_file;

static sqlite3_vfs *system_vfs;

/* The system's own file follows ours in the memory that SQLite gives. */
static sqlite3_file *inner(sqlite3_file *file)
{
    return (sqlite3_file *)((log_file *)file + 1);
}

/* A failure is the write's own, wherever it is returned, and fails the transaction. */
static int flush(sqlite3_file *file)
{
    log_file *log = (log_file *)file;
    int size = log->size;
    log->size = 0;
    return size ? inner(file)->pMethods->xWrite(inner(file), log->pending, size, log->offset)
                : SQLITE_OK;
}

static int log_write(sqlite3_file *file, const void *data, int size, sqlite3_int64 offset)
{
    log_file *log = (log_file *)file;
    bool joins = offset == log->offset + log->size && size <= LARGEST_WRITE - log->size;
    int status = joins ? SQLITE_OK : flush(file);
    if (status != SQLITE_OK)
        return status;
    if (size > LARGEST_WRITE)
        return inner(file)->pMethods->xWrite(inner(file), data, size, offset);
    memcpy(log->pending + log->size, data, (size_t)size);
    log->offset = offset - log->size;
    log->size += size;
    return SQLITE_OK;
}

static int log_read(sqlite3_file *file, void *data, int size, sqlite3_int64 offset)
{
    int status = flush(file);
    return status ? status : inner(file)->pMethods->xRead(inner(file), data, size, offset);
}

static int log_truncate(sqlite3_file *file, sqlite3_int64 size)
{
    int status = flush(file);
    return status ? status : inner(file)->pMethods->xTruncate(inner(file), size);
}

static int log_sync(sqlite3_file *file, int flags)
{
    int status = flush(file);
    return status ? status : inner(file)->pMethods->xSync(inner(file), flags);
}

static int log_size(sqlite3_file *file, sqlite3_int64 *size)
{
    int status = flush(file);
    return status ? status : inner(file)->pMethods->xFileSize(inner(file), size);
}

/* What is still pending was never synced, so it belongs to no commit. */
static int log_close(sqlite3_file *file)
{
    sqlite3_free(((log_file *)file)->pending);
    return inner(file)->pMethods->xClose(inner(file));
}

static int log_lock(sqlite3_file *file, int level)
{
    return inner(file)->pMethods->xLock(inner(file), level);
}

static int log_unlock(sqlite3_file *file, int level)
{
    return inner(file)->pMethods->xUnlock(inner(file), level);
}

static int log_check_lock(sqlite3_file *file, int *is_reserved)
{
    return inner(file)->pMethods->xCheckReservedLock(inner(file), is_reserved);
}

static int log_control(sqlite3_file *file, int operation, void *argument)
{
    return inner(file)->pMethods->xFileControl(inner(file), operation, argument);
}

static int log_sector_size(sqlite3_file *file)
{
    return inner(file)->pMethods->xSectorSize(inner(file));
}

static int log_characteristics(sqlite3_file *file)
{
    return inner(file)->pMethods->xDeviceCharacteristics(inner(file));
}

static int open_file(sqlite3_vfs *vfs, const char *name, sqlite3_file *file, int flags,
                     int *granted)
{
    static const sqlite3_io_methods methods = {.iVersion = 1,
                                               .xClose = log_close,
                                               .xRead = log_read,
                                               .xWrite = log_write,
                                               .xTruncate = log_truncate,
                                               .xSync = log_sync,
                                               .xFileSize = log_size,
                                               .xLock = log_lock,
                                               .xUnlock = log_unlock,
                                               .xCheckReservedLock = log_check_lock,
                                               .xFileControl = log_control,
                                               .xSectorSize = log_sector_size,
                                               .xDeviceCharacteristics = log_characteristics};
    (void)vfs;
    if (!(flags & SQLITE_OPEN_WAL))
        return system_vfs->xOpen(system_vfs, name, file, flags, granted);
    log_file *log = (log_file *)file;
    *log = (log_file){.pending = sqlite3_malloc(LARGEST_WRITE)};
    if (!log->pending)
        return SQLITE_NOMEM;
    int status = system_vfs->xOpen(system_vfs, name, inner(file), flags, granted);
    if (inner(file)->pMethods) /* then SQLite must close it, even after a failure */
        file->pMethods = &methods;
    else
        sqlite3_free(log->pending);
    return status;
}

static void register_vfs(void)
{
    static sqlite3_vfs vfs;
    if (!(system_vfs = sqlite3_vfs_find(NULL)))
        return;
    vfs = *system_vfs;
    vfs.zName = VFS_NAME;
    vfs.szOsFile += (int)sizeof(log_file);
    vfs.xOpen = open_file;
    sqlite3_vfs_register(&vfs, false);
}

const char *redrpc_sqlite_vfs(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, register_vfs);
    return VFS_NAME;
}
