/* What the client's suites share. Any failure fails the test. */
#ifndef TESTS_CLIENT_FIXTURE_H
#define TESTS_CLIENT_FIXTURE_H

#include "tests/support/daemon.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"
#include "tests/support/wire.h"

#include <redrpc/client.h>

#define REQUEST(...) (&(redrpc_client_request){__VA_ARGS__})
#define OPTIONS(...) (&(redrpc_client_options){__VA_ARGS__})

#define STEP_UNTIL(client, condition) \
    while (!(condition))              \
    redrpc_client_step(client, 0.002)

redrpc_client *must_connect(const redrpc_client_options *options);
void must_serve(redrpc_client *client, const char *name, redrpc_handler *handler, void *context);

/* Matches a value's Red text, or "CODE: message", against the pattern; and frees the result. */
#define EXPECT(result, pattern) expect_result(result, pattern, __LINE__)
void expect_result(redrpc_result *result, const char *pattern, int line);
void expect_error(const redrpc_error *error, const char *pattern);

/* What the callbacks of one call have seen. Its items must count from 1. */
typedef struct record {
    int32_t items;
    int ends;
    redrpc_result *result;
} record;

void record_item(redrpc_result *item, void *context);
void record_end(redrpc_result *result, void *context);
/* `args` is Red text without the brackets. */
redrpc_ticket start_recorded(redrpc_client *client, record *seen, const char *method,
                             const char *args);
/* Steps until the call has ended, and returns its result. */
redrpc_result *await_record(redrpc_client *client, record *seen);

/* A process that serves the methods of worker.c, which are ready when this returns. */
process worker_start(const char *address, const char *slots);
void worker_stop(process *worker);

/* "unix:" and a path in the test's folder. */
const char *scratch_address(const char *name);

#endif
