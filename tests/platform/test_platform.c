/* What every side of the platform folder must do alike. */
#include "codec/platform/alarm.h"
#include "codec/platform/clock.h"
#include "codec/platform/file.h"
#include "codec/platform/pollset.h"
#include "codec/platform/process.h"
#include "codec/platform/signals.h"
#include "codec/platform/sigpipe.h"
#include "codec/platform/socket.h"
#include "codec/platform/thread.h"
#include "codec/platform/wakeup.h"
#include "tests/support/suite.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#define LONG (30 * SECOND)

static bool becomes_readable(int fd, redrpc_time within)
{
    return poll(&(struct pollfd){fd, POLLIN, 0}, 1, redrpc_time_to_timeout(within)) == 1;
}

static void *send_wakeup(void *wakeup)
{
    redrpc_wakeup_send(wakeup);
    return NULL;
}

START_TEST(a_wakeup_crosses_threads_and_never_blocks)
{
    redrpc_wakeup wakeup;
    ck_assert(redrpc_wakeup_open(&wakeup));
    ck_assert(!becomes_readable(wakeup.fd, 0));
    pthread_t thread;
    ck_assert_int_eq(redrpc_thread_start(&thread, send_wakeup, &wakeup), 0);
    ck_assert(becomes_readable(wakeup.fd, LONG));
    pthread_join(thread, NULL);

    for (int i = 0; i < 70000; i++) /* more than a pipe holds */
        redrpc_wakeup_send(&wakeup);
    redrpc_wakeup_clear(&wakeup);
    ck_assert(!becomes_readable(wakeup.fd, 0));
    redrpc_wakeup_close(&wakeup);
}

START_TEST(an_alarm_rings_at_the_earliest_moment_set)
{
    redrpc_alarm alarm;
    ck_assert(redrpc_alarm_open(&alarm));
    for (int round = 0; round < 2; round++) {
        redrpc_time start = redrpc_clock_now();
        redrpc_alarm_set(&alarm, start + 10 * LONG);
        redrpc_alarm_clear(&alarm);
        ck_assert_uint_eq(alarm.due, start + 10 * LONG);
        redrpc_alarm_set(&alarm, start + 20 * MILLISECOND);
        redrpc_alarm_set(&alarm, start + 5 * LONG);
        ck_assert(becomes_readable(alarm.fd, LONG));
        ck_assert_uint_ge(redrpc_clock_now(), start + 20 * MILLISECOND);
        redrpc_alarm_clear(&alarm);
        ck_assert_uint_eq(alarm.due, NEVER);
        ck_assert(!becomes_readable(alarm.fd, 0));
    }
    redrpc_alarm_set(&alarm, 0);
    ck_assert(becomes_readable(alarm.fd, LONG));
    redrpc_alarm_close(&alarm);
}

START_TEST(a_pollset_reports_its_members_and_can_be_polled)
{
    int ends[2], owner;
    ck_assert_int_eq(socketpair(AF_UNIX, SOCK_STREAM, 0, ends), 0);
    redrpc_pollset *set = redrpc_pollset_new();
    redrpc_pollset_event events[POLLSET_BATCH];
    int fd = redrpc_pollset_fd(set);
    ck_assert(redrpc_pollset_add(set, ends[0], &owner, false));
    ck_assert(!becomes_readable(fd, 20 * MILLISECOND));
    ck_assert_uint_eq(redrpc_pollset_wait(set, 0, events), 0);

    redrpc_pollset_change(set, ends[0], &owner, true);
    for (int round = 0; round < 2; round++) { /* for as long as there is room */
        ck_assert(becomes_readable(fd, LONG));
        ck_assert_uint_eq(redrpc_pollset_wait(set, LONG, events), 1);
        ck_assert(events[0].owner == &owner && events[0].writable && !events[0].readable);
    }

    redrpc_pollset_change(set, ends[0], &owner, false);
    ck_assert_uint_eq(redrpc_pollset_wait(set, 0, events), 0);
    ck_assert(!becomes_readable(fd, 20 * MILLISECOND));
    close(ends[1]);
    ck_assert(becomes_readable(fd, LONG));
    ck_assert_uint_eq(redrpc_pollset_wait(set, NEVER, events), 1);
    ck_assert(events[0].readable && events[0].hung_up);

    redrpc_pollset_remove(set, ends[0]);
    ck_assert_uint_eq(redrpc_pollset_wait(set, 0, events), 0);
    redrpc_pollset_free(set);
    close(ends[0]);
}

START_TEST(a_condition_waits_until_its_moment)
{
    pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_cond_t condition;
    ck_assert_int_eq(redrpc_condition_init(&condition), 0);
    redrpc_time due = redrpc_clock_now() + 20 * MILLISECOND;
    pthread_mutex_lock(&lock);
    while (redrpc_condition_wait_until(&condition, &lock, due))
        continue;
    pthread_mutex_unlock(&lock);
    ck_assert_uint_ge(redrpc_clock_now(), due);
    pthread_cond_destroy(&condition);
}

START_TEST(signals_are_taken_in_turn)
{
    int fd = redrpc_signals_watch((int[]){SIGUSR1, SIGUSR2, 0});
    ck_assert_int_eq(redrpc_signals_take(), 0);
    raise(SIGUSR2);
    raise(SIGUSR1);
    ck_assert(becomes_readable(fd, LONG));
    ck_assert_int_eq(redrpc_signals_take(), SIGUSR2);
    ck_assert_int_eq(redrpc_signals_take(), SIGUSR1);
    ck_assert(!becomes_readable(fd, 0));
}

START_TEST(a_closed_pipe_kills_nobody)
{
    int ends[2];
    signal(SIGPIPE, SIG_DFL);
    ck_assert(redrpc_pipe_open(ends));
    ck_assert(fcntl(ends[0], F_GETFD) & fcntl(ends[1], F_GETFD) & FD_CLOEXEC);
    close(ends[0]);
    bool was_blocked = redrpc_sigpipe_block();
    ck_assert(write(ends[1], "x", 1) < 0 && errno == EPIPE);
    redrpc_sigpipe_restore(was_blocked);
    close(ends[1]);

    int stream = redrpc_stream_open(AF_INET);
    ck_assert(fcntl(stream, F_GETFD) & FD_CLOEXEC && fcntl(stream, F_GETFL) & O_NONBLOCK);
    ck_assert_int_lt(redrpc_stream_send(stream, "x", 1), 0);
    close(stream);
}

START_TEST(a_program_and_an_open_file_know_their_paths)
{
    char program[PATH_MAX], opened[PATH_MAX];
    ck_assert(redrpc_program_path(program));
    ck_assert(program[0] == '/' && strstr(program, "/tests/bin/test_platform_"));
    int fd = open(program, O_RDONLY);
    ck_assert(redrpc_file_path(fd, opened));
    ck_assert_str_eq(opened, program);
    close(fd);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("platform");
    TCase *all = suite_case(suite, "platform");
    tcase_add_test(all, a_wakeup_crosses_threads_and_never_blocks);
    tcase_add_test(all, an_alarm_rings_at_the_earliest_moment_set);
    tcase_add_test(all, a_pollset_reports_its_members_and_can_be_polled);
    tcase_add_test(all, a_condition_waits_until_its_moment);
    tcase_add_test(all, signals_are_taken_in_turn);
    tcase_add_test(all, a_closed_pipe_kills_nobody);
    tcase_add_test(all, a_program_and_an_open_file_know_their_paths);
    return suite;
}
