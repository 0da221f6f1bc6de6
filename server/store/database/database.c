/* Picks the driver for a location. */
#include "server/store/database/database.h"

#include <string.h>
#include <strings.h>

static bool is_postgresql(const char *location)
{
    return strstr(location, "postgresql://") == location ||
           strstr(location, "postgres://") == location;
}

/* Other programs name a database so. Taken for a file's name, it would make an empty store. */
static bool is_connection_string(const char *location)
{
    static const char *const starts[] = {
        "sqlite:", "sqlite3:", "file:",    "postgres:", "postgresql:",
        "host=",   "dbname=",  "service=", "user=",     "password="};
    for (size_t i = 0; i < sizeof starts / sizeof *starts; i++)
        if (strncasecmp(location, starts[i], strlen(starts[i])) == 0)
            return !strstr(location, "://");
    return false;
}

bool redrpc_database_is_memory(const char *location)
{
    return strcasecmp(location, "memory") == 0 || strcmp(location, ":memory:") == 0;
}

bool redrpc_database_is_file(const char *location)
{
    return !redrpc_database_is_memory(location) && !is_connection_string(location) &&
           !strstr(location, "://");
}

bool redrpc_database_check(const char *location, redrpc_error *error)
{
    const char *scheme_end = strstr(location, "://");
    if (scheme_end ? !is_postgresql(location) : is_connection_string(location)) {
        /* Only the start is shown, since the rest may hold a password. */
        size_t shown = scheme_end ? (size_t)(scheme_end - location) + strlen("://")
                                  : strcspn(location, ":=") + 1;
        return redrpc_error_set(error, REDRPC_BAD_ARGS,
                                "store: %.*s is not supported; give a file, memory or a "
                                "postgresql:// URL",
                                (int)shown, location);
    }
    if (scheme_end && !REDRPC_POSTGRESQL)
        return redrpc_error_set(error, REDRPC_ERROR,
                                "store: this daemon was built without PostgreSQL");
    if (!scheme_end && !REDRPC_SQLITE)
        return redrpc_error_set(error, REDRPC_ERROR, "store: this daemon was built without SQLite");
    return true;
}

redrpc_database *redrpc_database_open(const redrpc_database_options *options, redrpc_error *error)
{
    if (!redrpc_database_check(options->location, error))
        return NULL;
#if REDRPC_POSTGRESQL
    if (is_postgresql(options->location))
        return redrpc_postgres_open(options, error);
#endif
#if REDRPC_SQLITE
    return redrpc_sqlite_open(options, error);
#else
    return NULL;
#endif
}
