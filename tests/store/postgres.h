/* A real PostgreSQL server for a suite. It listens only on a socket in a folder of its own. */
#ifndef TESTS_STORE_POSTGRES_H
#define TESTS_STORE_POSTGRES_H

#include "tests/support/process.h"

/* Skips the suite aloud if it cannot have a server. */
void postgres_require(void);
/* An unchecked fixture: makes the server's files, and removes them. */
void postgres_create(void);
void postgres_destroy(void);

/* Waits until it takes connections. It ends with the process that started it. */
void postgres_start(void);
/* SIGINT shuts it down. SIGKILL kills all of its processes. */
void postgres_stop(int signal_number);
/* Sends a signal to all of its processes. */
void postgres_signal(int signal_number);
/* A path in its folder, which lasts until the next call. */
const char *postgres_path(const char *name);

/* The URL of a new, empty schema, which lasts until the next call. */
const char *postgres_new_url(void);
/* Runs SQL at a URL, and returns what it prints, to be freed. */
char *postgres_sql(const char *url, const char *sql);

#endif
