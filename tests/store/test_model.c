/*
 * Clients work while daemons, the database and the disk fail; then the checker judges all that they
 * were told. STORE_SEED and STORE_FAULTS choose another run, or a longer one.
 */
#include "tests/store/disk.h"
#include "tests/store/fixture.h"
#include "tests/store/model/workload.h"
#include "tests/store/postgres.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    MOST_DAEMONS = 3,
    WRITES_BETWEEN = 30
};

static test_daemon daemons[MOST_DAEMONS];
static char addresses[MOST_DAEMONS][128];
static size_t daemon_count;
static disk *orders;
static uint64_t random_state;

static unsigned setting(const char *variable, unsigned otherwise)
{
    const char *given = getenv(variable);
    return given ? (unsigned)strtoul(given, NULL, 10) : otherwise;
}

/* The cache is so small that values are rebuilt from the disk all the time. */
static void start_daemon(size_t i)
{
    unlink(addresses[i] + strlen("unix:"));
    daemons[i] = store_daemon(
        COMMAND("--listen", addresses[i], "--store-cache", "128KiB", "--store-timeout", "1s"));
}

static void start_database(void)
{
    orders = disk_install(postgres_path(""));
    postgres_start();
    disk_uninstall();
}

static void start(size_t count)
{
    if (back_end_is("postgresql")) {
        start_database();
    } else {
        orders = disk_install(scratch_path(""));
        orders->keeps_undo = true;
    }
    daemon_count = count;
    for (size_t i = 0; i < count; i++) {
        snprintf(addresses[i], sizeof addresses[i], "unix:%s%zu", scratch_path("socket"), i);
        start_daemon(i);
    }
    random_state = setting("STORE_SEED", 1);
    workload_start(COMMAND(addresses[0], addresses[1], addresses[2]), count, random_state);
    workload_await_writes(WRITES_BETWEEN);
}

static history *finish(void)
{
    history *run = workload_finish();
    for (size_t i = 0; i < daemon_count; i++)
        daemon_stop(&daemons[i]);
    if (back_end_is("postgresql"))
        postgres_stop(SIGINT);
    return run;
}

static void kill_daemon(size_t i)
{
    process_kill(&daemons[i].process);
    workload_run_for(10);
    start_daemon(i);
}

/* With several daemons, the others must go on though this one may hold the lock. */
static void freeze_daemon(size_t i)
{
    kill(daemons[i].process.pid, SIGSTOP);
    workload_run_for(50);
    if (daemon_count > 1)
        workload_await_writes(10);
    kill(daemons[i].process.pid, SIGCONT);
}

static void break_disk(disk_fault fault)
{
    long before = orders->faults;
    orders->grace = (int)random_below(&random_state, 40);
    orders->fault = fault;
    while (orders->faults == before)
        workload_step();
    workload_run_for(30);
    orders->fault = DISK_WELL;
}

static void restart_database(void)
{
    postgres_stop(SIGKILL);
    workload_run_for(10);
    start_database();
}

static void trouble_sqlite(unsigned turn)
{
    static const disk_fault faults[] = {DISK_POWER_CUT,  DISK_FULL,        DISK_SYNC_ERROR,
                                        DISK_TORN_WRITE, DISK_WRITE_ERROR, DISK_STALLED};
    if (turn % 8 >= 6) {
        (turn % 2 ? freeze_daemon : kill_daemon)(0);
        return;
    }
    disk_fault fault = faults[turn % 8];
    break_disk(fault);
    if (fault == DISK_POWER_CUT || fault == DISK_TORN_WRITE || random_below(&random_state, 3) == 0)
        kill_daemon(0);
}

static void trouble_postgresql(unsigned turn)
{
    static const disk_fault faults[] = {DISK_TORN_WRITE, DISK_FULL, DISK_SYNC_ERROR};
    size_t victim = random_below(&random_state, MOST_DAEMONS);
    switch (turn % 8) {
    case 0:
    case 4:
        kill_daemon(victim);
        break;
    case 1:
    case 5:
        freeze_daemon(victim);
        break;
    case 2:
        restart_database();
        break;
    case 3:
        postgres_signal(SIGSTOP);
        workload_run_for(1300);
        postgres_signal(SIGCONT);
        break;
    default:
        if (IS_EMULATED)
            puts("SKIPPED: PostgreSQL's faulty disk, which is built for the emulated processor");
        else
            break_disk(faults[(turn / 8 * 2 + turn % 2) % 3]);
        restart_database();
    }
}

static void expect_verdict(const history *run, const char *pattern)
{
    const char *verdict = history_check(run);
    ck_assert_msg(verdict && text_matches(pattern, verdict), "expected %s, got %s", pattern,
                  verdict ? verdict : "no fault");
}

START_TEST(no_fault_breaks_a_promise)
{
    bool is_shared = back_end_is("postgresql");
    start(is_shared ? MOST_DAEMONS : 1);
    unsigned faults = setting("STORE_FAULTS", is_shared ? 8 : 24);
    for (unsigned turn = 0; turn < faults; turn++) {
        (is_shared ? trouble_postgresql : trouble_sqlite)(turn);
        workload_await_writes(WRITES_BETWEEN);
    }
    history *run = finish();
    const char *verdict = history_check(run);
    ck_assert_msg(!verdict, "%s", verdict);

    int tally[REFUSED + 1] = {0};
    for (int i = 0; i < run->count; i++)
        tally[run->operations[i].answer]++;
    printf("%u faults; %d done, %d conflicts, %d not found, %d refused, %d unknown\n", faults,
           tally[DONE], tally[CONFLICT], tally[NOT_FOUND], tally[REFUSED], tally[UNKNOWN]);
    ck_assert(tally[CONFLICT] && tally[REFUSED] && tally[UNKNOWN]);
    history_free(run);
}
END_TEST

/* The same as a daemon that answers before it syncs. */
START_TEST(the_checker_catches_a_sync_that_does_nothing)
{
    start(1);
    orders->lies = true;
    workload_await_writes(WRITES_BETWEEN);
    break_disk(DISK_POWER_CUT);
    orders->lies = false;
    kill_daemon(0);
    workload_await_writes(WRITES_BETWEEN);
    history *run = finish();
    expect_verdict(run, "*lost*");
    history_free(run);
}
END_TEST

static operation *late_get(history *run)
{
    operation *op = &run->operations[run->count - 1];
    while (op->steps[0].action != GET || op->answer != DONE)
        op--;
    return op;
}

START_TEST(the_checker_catches_a_stale_read_a_gap_and_a_repeat)
{
    start(1);
    workload_await_writes(5 * WRITES_BETWEEN);
    history *run = finish();
    ck_assert_pstr_eq(history_check(run), NULL);

    operation *get = late_get(run), true_get = *get;
    const event *old = run->witness.events;
    while (old->name != get->steps[0].name)
        old++;
    get->result = old->value;
    expect_verdict(run, "*stale*");
    *get = true_get;

    event *heard = run->watches[0].events;
    heard[5] = heard[4];
    expect_verdict(run, "watch 0 has a gap, a repeat*");
    memmove(heard + 5, heard + 6, (--run->watches[0].count - 5) * sizeof *heard);
    expect_verdict(run, "watch 0 has a gap*");
    history_free(run);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("the store against its model");
    TCase *tests = store_case_without_database(suite, "model");
    if (getenv("STORE_FAULTS"))
        tcase_set_timeout(tests, 0);
    tcase_add_test(tests, no_fault_breaks_a_promise);
    if (back_end_is("sqlite")) {
        tcase_add_test(tests, the_checker_catches_a_sync_that_does_nothing);
        tcase_add_test(tests, the_checker_catches_a_stale_read_a_gap_and_a_repeat);
    }
    return suite;
}
