/* Opening a store's file: making it, or finding out whether it is ours and whole. */
#include "server/store/data/seal.h"
#include "server/store/database/sqlite.h"
#include "server/store/database/statements.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    APPLICATION_ID = 0x52525043, /* "RRPC" */
    HEADER_SIZE = 100,           /* these three are from SQLite's file format */
    USER_VERSION_AT = 60,
    APPLICATION_ID_AT = 68,
    CHECKED_SIZE = 8 << 20 /* a larger file is not read through, so that it starts quickly */
};

static const char tables[] =
    "CREATE TABLE redrpc_state (revision INTEGER NOT NULL, horizon INTEGER NOT NULL, "
    "value_bytes INTEGER NOT NULL, history_bytes INTEGER NOT NULL);"
    "INSERT INTO redrpc_state VALUES (0, 0, 0, 0);"
    "CREATE TABLE redrpc_names (name BLOB PRIMARY KEY, head INTEGER NOT NULL, "
    "size INTEGER NOT NULL, slack INTEGER NOT NULL, debt INTEGER NOT NULL, "
    "expires INTEGER NOT NULL) WITHOUT ROWID;"
    "CREATE INDEX redrpc_expiries ON redrpc_names (expires) WHERE expires > 0;"
    "CREATE TABLE redrpc_changes (id INTEGER PRIMARY KEY, previous INTEGER NOT NULL, "
    "time INTEGER NOT NULL, name BLOB NOT NULL, author BLOB NOT NULL, patch BLOB NOT NULL, "
    "value BLOB NOT NULL);";

void redrpc_sqlite_explain(sqlite3 *handle, redrpc_error *error)
{
    int status = sqlite3_errcode(handle) & 0xFF, cause = sqlite3_system_errno(handle);
    const char *text = sqlite3_errmsg(handle);
    if (status == SQLITE_BUSY)
        redrpc_error_set(error, REDRPC_BUSY, "it is in use by another daemon or program");
    else if (redrpc_sqlite_is_damage(status))
        redrpc_error_set(error, REDRPC_ERROR, "it is damaged (%s)", text);
    else if (cause && (status == SQLITE_IOERR || status == SQLITE_CANTOPEN))
        redrpc_error_set(error, REDRPC_ERROR, "%s (%s)", text, strerror(cause));
    else
        redrpc_error_set(error, REDRPC_ERROR, "%s", text);
}

static bool execute(sqlite3 *handle, const char *sql, redrpc_error *error)
{
    if (sqlite3_exec(handle, sql, NULL, NULL, NULL) == SQLITE_OK)
        return true;
    redrpc_sqlite_explain(handle, error);
    return false;
}

/* The first column of the first row. */
static bool ask(sqlite3 *handle, const char *sql, int64_t *number, redrpc_error *error)
{
    sqlite3_stmt *statement = NULL;
    bool answered = sqlite3_prepare_v2(handle, sql, -1, &statement, NULL) == SQLITE_OK &&
                    sqlite3_step(statement) == SQLITE_ROW;
    if (answered)
        *number = sqlite3_column_int64(statement, 0);
    else
        redrpc_sqlite_explain(handle, error);
    sqlite3_finalize(statement);
    return answered;
}

static bool check_format(int64_t format, redrpc_error *error)
{
    if (format > STORE_FORMAT)
        return redrpc_error_set(error, REDRPC_ERROR,
                                "it has the newer format %lld, and this daemon knows format %d",
                                (long long)format, STORE_FORMAT);
    return format == STORE_FORMAT ||
           redrpc_error_set(error, REDRPC_ERROR, "it is damaged (it names no format)");
}

static uint32_t big_endian(const uint8_t *at)
{
    return (uint32_t)at[0] << 24 | (uint32_t)at[1] << 16 | (uint32_t)at[2] << 8 | at[3];
}

/*
 * Comes before any SQL, which would have SQLite recover another program's journal. It reads through
 * SQLite's own descriptor, since closing a second one would drop the process's locks on the file.
 */
static bool check_header(sqlite3 *handle, redrpc_error *error)
{
    static const char magic[] = "SQLite format 3";
    sqlite3_file *file = NULL;
    sqlite3_int64 size = 0;
    uint8_t header[HEADER_SIZE] = {0};
    if (sqlite3_file_control(handle, "main", SQLITE_FCNTL_FILE_POINTER, &file) != SQLITE_OK ||
        !file->pMethods || file->pMethods->xFileSize(file, &size) != SQLITE_OK ||
        (size >= HEADER_SIZE && file->pMethods->xRead(file, header, HEADER_SIZE, 0) != SQLITE_OK))
        return redrpc_error_set(error, REDRPC_ERROR, "it cannot be read");
    if (size == 0)
        return true;
    if (memcmp(header, magic, sizeof magic) != 0)
        return redrpc_error_set(error, REDRPC_ERROR, "it is damaged, or not a database");
    if (big_endian(header + APPLICATION_ID_AT) != APPLICATION_ID)
        return redrpc_error_set(error, REDRPC_ERROR, "it is another program's database");
    return check_format(big_endian(header + USER_VERSION_AT), error);
}

static bool make_tables(sqlite3 *handle, redrpc_error *error)
{
    char marks[96];
    sqlite3_snprintf(sizeof marks, marks, "PRAGMA application_id = %d; PRAGMA user_version = %d",
                     APPLICATION_ID, STORE_FORMAT);
    return execute(handle, "BEGIN EXCLUSIVE", error) && execute(handle, marks, error) &&
           execute(handle, tables, error) && execute(handle, "COMMIT", error);
}

static void is_sealed(sqlite3_context *context, int count, sqlite3_value **columns)
{
    bool whole = true;
    for (int i = 0; i < count; i++) {
        const void *data = sqlite3_value_blob(columns[i]);
        whole =
            whole && (!data || redrpc_seal_is_whole(data, (size_t)sqlite3_value_bytes(columns[i])));
    }
    sqlite3_result_int(context, whole);
}

static bool read_through(sqlite3 *handle, int64_t *whole, redrpc_error *error)
{
    sqlite3_create_function(handle, "is_sealed", 2, SQLITE_UTF8, NULL, is_sealed, NULL, NULL);
    return ask(handle, "SELECT quick_check = 'ok' FROM pragma_quick_check", whole, error) &&
           (!*whole ||
            ask(handle, "SELECT count(*) = 0 FROM redrpc_changes WHERE NOT is_sealed(patch, value)",
                whole, error));
}

static bool check_tables(sqlite3 *handle, int64_t pages, redrpc_error *error)
{
    /* The log may hold a newer header than the file does. */
    int64_t format, page_size, whole = 1;
    if (!ask(handle, "PRAGMA user_version", &format, error) || !check_format(format, error) ||
        !ask(handle, "PRAGMA page_size", &page_size, error))
        return false;
    if (pages * page_size <= CHECKED_SIZE && !read_through(handle, &whole, error))
        return false;
    if (whole && !ask(handle, "SELECT count(*) = 1 FROM redrpc_state", &whole, error))
        return false;
    return whole || redrpc_error_set(error, REDRPC_ERROR, "it is damaged (its check failed)");
}

/*
 * One connection in exclusive mode keeps a second daemon out, and needs no shared memory. The
 * tables are made before the log is turned on, so the file's own header always says whose it is.
 * sqlite_log.c relies on `synchronous = FULL`.
 */
static bool set_up(sqlite3 *handle, bool is_file, size_t cache_bytes, redrpc_error *error)
{
    char tuning[192];
    sqlite3_snprintf(sizeof tuning, tuning,
                     "PRAGMA cache_size = -%lld; PRAGMA secure_delete = OFF; "
                     "PRAGMA temp_store = MEMORY; PRAGMA journal_size_limit = 16777216; "
                     "PRAGMA wal_autocheckpoint = 3000",
                     (sqlite3_int64)cache_bytes / 1024 + 1);
    int64_t pages;
    if ((is_file && !check_header(handle, error)) ||
        !execute(handle,
                 "PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = FULL; "
                 "PRAGMA fullfsync = ON; PRAGMA cell_size_check = ON",
                 error) ||
        !ask(handle, "PRAGMA page_count", &pages, error) ||
        !(pages == 0 ? make_tables(handle, error) : check_tables(handle, pages, error)) ||
        !execute(handle, tuning, error))
        return false;
    if (!is_file)
        return true;
    if (sqlite3_db_readonly(handle, "main"))
        return redrpc_error_set(error, REDRPC_ERROR, "this user may not write to it");
    if (!execute(handle, "PRAGMA journal_mode = WAL; BEGIN EXCLUSIVE; COMMIT", error))
        return false;
    /* A killed daemon may have left a commit that is not yet synced. A full disk may refuse. */
    execute(handle, "PRAGMA wal_checkpoint", NULL);
    return true;
}

/* SQLite would make a file that everyone may read. Its log gets the mode of the file. */
static bool make_private_file(const char *path, redrpc_error *error)
{
    int descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (descriptor >= 0)
        close(descriptor);
    struct stat status;
    if ((descriptor < 0 && errno != EEXIST) || stat(path, &status) != 0)
        return redrpc_error_set(error, REDRPC_ERROR, "%s", strerror(errno));
    return S_ISREG(status.st_mode) || redrpc_error_set(error, REDRPC_ERROR, "it is not a file");
}

sqlite3 *redrpc_sqlite_open_file(const char *path, size_t cache_bytes, redrpc_error *error)
{
    if (path && !make_private_file(path, error))
        return NULL;
    /* The dot keeps SQLite from taking a name such as file:x for a URI. */
    bool is_special = path && (*path == ':' || strncmp(path, "file:", 5) == 0);
    char *name = sqlite3_mprintf("%s%s", is_special ? "./" : "", path ? path : ":memory:");
    sqlite3 *handle = NULL;
    int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX;
    int status = name ? sqlite3_open_v2(name, &handle, flags, redrpc_sqlite_vfs()) : SQLITE_NOMEM;
    sqlite3_free(name);
    if (status == SQLITE_OK) {
        sqlite3_extended_result_codes(handle, 1);
        sqlite3_db_config(handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
        if (set_up(handle, path != NULL, cache_bytes, error))
            return handle;
    } else {
        redrpc_sqlite_explain(handle, error);
    }
    sqlite3_close(handle);
    return NULL;
}
