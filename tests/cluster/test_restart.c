/* Three daemons under load, stopped and started one by one. */
#include "tests/cluster/nats.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#define LOAD BUILD_DIR "/tests/bin/cluster_load"

enum {
    DAEMONS = 3
};

static void await_progress(const process *caller)
{
    struct stat before, now;
    ck_assert_int_eq(stat(caller->out_path, &before), 0);
    do
        sleep_ms(10);
    while (stat(caller->out_path, &now) == 0 && now.st_size < before.st_size + 1000);
}

static void finish(process *load)
{
    outcome end = process_finish(load, SIGTERM);
    ck_assert_msg(end.status == 0, "%.1900s", end.err);
    outcome_free(&end);
}

/* With a single worker, each restart has a moment in which no daemon has it. */
START_TEST(a_rolling_restart_fails_no_call)
{
    nats_server nats = nats_start("", NULL);
    test_daemon daemons[DAEMONS];
    char addresses[DAEMONS][100], forwards[320], backwards[320];
    for (int i = 0; i < DAEMONS; i++) {
        snprintf(addresses[i], sizeof *addresses, "unix:%s%d", scratch_path("daemon"), i);
        daemons[i] = nats_join(nats.url, COMMAND("--listen", addresses[i]));
    }
    snprintf(forwards, sizeof forwards, "%s,%s,%s", addresses[0], addresses[1], addresses[2]);
    snprintf(backwards, sizeof backwards, "%s,%s,%s", addresses[2], addresses[1], addresses[0]);
    process worker = process_start(COMMAND(LOAD, "work", forwards), NULL, 0);
    free(process_await(&worker, "serving"));
    process caller = process_start(COMMAND(LOAD, "call", backwards), NULL, 0);

    for (int i = 0; i < DAEMONS; i++) {
        await_progress(&caller);
        daemon_stop(&daemons[i]);
        daemons[i] = nats_join(nats.url, COMMAND("--listen", addresses[i]));
    }
    await_progress(&caller);
    finish(&caller);
    finish(&worker);

    outcome tally = process_run(
        COMMAND(SOURCE_DIR "/tests/cluster/tally.sh", "", caller.out_path, worker.out_path), NULL);
    ck_assert_msg(tally.status == 0, "%.1900s", tally.out);
    outcome_free(&tally);
    for (int i = 0; i < DAEMONS; i++) {
        outcome end = process_finish(&daemons[i].process, SIGKILL);
        outcome_free(&end);
    }
    nats_kill(&nats);
}

Suite *test_suite(void)
{
    nats_require();
    Suite *suite = suite_create("cluster restart");
    tcase_add_test(suite_case(suite, "restart"), a_rolling_restart_fails_no_call);
    return suite;
}
