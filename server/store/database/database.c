/* Picks the driver for a location. */
#include "server/store/database/database.h"

#include <string.h>

static bool is_postgresql(const char *location)
{
    return strstr(location, "postgresql://") == location ||
           strstr(location, "postgres://") == location;
}

bool redrpc_database_is_file(const char *location)
{
    return strcmp(location, "memory") != 0 && !strstr(location, "://");
}

bool redrpc_database_check(const char *location, redrpc_error *error)
{
    const char *scheme_end = strstr(location, "://");
    if (scheme_end && !is_postgresql(location))
        return redrpc_error_set(error, REDRPC_BAD_ARGS,
                                "store: %.*s:// is not supported; give a file, memory or a "
                                "postgresql:// URL",
                                (int)(scheme_end - location), location);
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
