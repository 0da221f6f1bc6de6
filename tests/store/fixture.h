/* A daemon with a store, on the back end that STORE_BACK_END names: memory, sqlite or postgresql.
 */
#ifndef TESTS_STORE_FIXTURE_H
#define TESTS_STORE_FIXTURE_H

#include "tests/support/daemon.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"
#include "tests/support/wire.h"

extern test_daemon server;
extern wire *client; /* connected to it, unless it has keys */

bool back_end_is(const char *name);
/* A case whose tests each have an empty store, and whose daemon must end cleanly. */
TCase *store_case(Suite *suite, const char *name);
/* The same where the tests start and stop PostgreSQL themselves. */
TCase *store_case_without_database(Suite *suite, const char *name);

/* This test's store, as the setting names it. */
const char *store_location(void);
/* Starts one more daemon on that store. The flags may be NULL. */
test_daemon store_daemon(const char *const *flags);
/* Starts `server` and `client`; and ends them, with SIGTERM or SIGKILL. */
void store_start(const char *const *flags);
void store_stop(int signal_number);

/*
 * Calls rpc/store/METHOD with "METHOD ARGUMENTS" in Red text. The answer must match `expected`,
 * which is a result or a failure's code and text. Returns the result, or the failure's detail.
 */
const redbin_value *ask_on(wire *peer, const char *expected, const char *format, ...)
    REDBIN_PRINTF(3, 4);
#define ask(...) ask_on(client, __VA_ARGS__)
/* The same, again and again until the answer matches. */
void ask_until(wire *peer, const char *expected, const char *request);

/* A new connection on which call 1 is a watch with these arguments and this window. */
wire *watch_on(const test_daemon *daemon, unsigned window, const char *arguments);
#define watch(arguments) watch_on(&server, 100000, arguments)
#define expect_item(watcher, ...) redbin_at(wire_expect(watcher, "[item 1 " __VA_ARGS__), 2)

/* Red text of a map with the fields f1 to fN, each a string of 40 characters. It lasts. */
const char *large_map(unsigned fields);
/* So many letters, which differ with the seed. They last until the next call. */
const char *letters(size_t count, unsigned seed);

#endif
