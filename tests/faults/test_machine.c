/* Faults of the machine and of peers, while a bystander calls the daemon without a break. */
#include "tests/client/fixture.h"
#include "tests/faults/fixture.h"

#include <glob.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static const char redrpcd[] = REDRPCD;
static test_daemon server;
static size_t descriptors_at_rest;

static pthread_t bystander;
static atomic_int bystander_rounds;
static atomic_bool bystander_leaves;

/* Any wrong answer, or none, fails the test. */
static void *stand_by(void *context)
{
    wire *peer = context;
    while (!bystander_leaves) {
        wire_say(peer, "[call 1 math/add [%d 1]]", bystander_rounds);
        wire_expect(peer, "[reply 1 %d]", bystander_rounds + 1);
        bystander_rounds++;
        sleep_ms(2);
    }
    wire_close(peer);
    return NULL;
}

/* Waits until a call that started after now has been answered. */
static void expect_bystander_served(void)
{
    for (int before = bystander_rounds; bystander_rounds < before + 2;)
        sleep_ms(1);
}

static void start(const char *const *flags)
{
    server = capped_daemon_start(flags);
    ck_assert_int_eq(pthread_create(&bystander, NULL, stand_by, wire_connect(server.address)), 0);
    expect_bystander_served();
    descriptors_at_rest = open_descriptors(server.process.pid);
}

/* The fault is over: nothing of it may be left, and a newcomer is served. */
static void finish(void)
{
    await_descriptors(server.process.pid, descriptors_at_rest);
    daemon_await_stat(&server, "in-flight", 0);
    daemon_await_stat(&server, "buffered-bytes", 0);
    expect_bystander_served();
    bystander_leaves = true;
    pthread_join(bystander, NULL);
    daemon_stop(&server);
}

static void close_all(wire **peers, size_t count)
{
    for (size_t i = 0; i < count; i++)
        wire_close(peers[i]);
}

static void reset(wire *peer)
{
    struct linger at_once = {.l_onoff = 1};
    ck_assert_int_eq(setsockopt(peer->socket, SOL_SOCKET, SO_LINGER, &at_once, sizeof at_once), 0);
    wire_close(peer);
}

static redbin_buffer echo_frame(size_t size)
{
    redbin_buffer frame = {0};
    frame_append_value(
        &frame, REDBIN_FORMAT_DEFAULT,
        redbin_pack(test_graph, "[w i s [v]]", "call", 1, "rpc/echo", zero_bytes(size)));
    return frame;
}

START_TEST(connections_stop_short_of_the_limit_on_descriptors)
{
    enum {
        LIMIT = 64
    };
    start(NULL);
    set_soft_limit(server.process.pid, RLIMIT_NOFILE, LIMIT);
    wire *peers[LIMIT];
    for (size_t i = 0; i < LIMIT; i++) {
        peers[i] = wire_connect(server.address);
        wire_say(peers[i], "[call 1 rpc/ping []]");
        wire_expect(peers[i], i + 1 < LIMIT / 2 ? "[reply 1 pong]"
                                                : "[fail 0 busy *limit on open file descriptors*");
    }
    free(process_await(&server.process, "the limit on open file descriptors"));
    expect_bystander_served();
    close_all(peers, LIMIT);
    finish();
}
END_TEST

START_TEST(without_any_descriptor_newcomers_wait)
{
    start(NULL);
    rlim_t usual = set_soft_limit(server.process.pid, RLIMIT_NOFILE, 3);
    wire *newcomer = wire_connect(server.address);
    wire_say(newcomer, "[call 1 rpc/ping []]");
    char *cause = process_await(&server.process, "error: cannot accept on ");
    ck_assert_msg(strstr(cause, "Too many open files"), "%s", cause);
    free(cause);
    expect_bystander_served();
    ck_assert(!wire_ready(newcomer, 250));

    set_soft_limit(server.process.pid, RLIMIT_NOFILE, usual);
    wire_expect(newcomer, "[reply 1 pong]");
    wire_close(newcomer);
    finish();
}
END_TEST

START_TEST(without_memory_large_frames_fail_and_small_ones_do_not)
{
    if (!MEMORY_IS_MEASURABLE) {
        puts("SKIPPED: a cap on memory, under a sanitizer or an emulator");
        return;
    }
    start(NULL);
    wire *peer = wire_connect(server.address), *small = wire_connect(server.address);
    wire_expect_quiet(small);
    rlim_t usual = set_soft_limit(server.process.pid, RLIMIT_DATA, 20 * MIB);
    redbin_buffer frame = echo_frame(15 * MIB);
    wire_flush(peer, &frame);
    wire_expect(peer, "[fail * *out of memory*");
    expect_bystander_served();

    /* The first call to the thread pool needs no memory for new threads. */
    set_soft_limit(server.process.pid, RLIMIT_DATA, MIB);
    wire_say(small, "[call 1 demo/hash [\"a\"]]");
    wire_expect(small, "[* 1 *");
    set_soft_limit(server.process.pid, RLIMIT_DATA, usual);
    wire_close(peer);
    wire_close(small);
    finish();
}
END_TEST

START_TEST(a_thousand_half_sent_frames)
{
    enum {
        PEERS = 1000
    };
    set_soft_limit(0, RLIMIT_NOFILE, RLIM_INFINITY);
    start(NULL);
    size_t before = resident_bytes(server.process.pid);
    redbin_buffer large = echo_frame(15 * MIB), small = echo_frame(2 * KIB);
    wire *peers[PEERS];
    for (size_t i = 0; i < PEERS; i++) {
        peers[i] = wire_connect(server.address);
        wire_send_bytes(peers[i], i % 2 ? large.data : small.data, KIB);
    }
    daemon_await_stat(&server, "buffered-bytes", PEERS * KIB);
    expect_bystander_served();
    ck_assert(!MEMORY_IS_MEASURABLE || resident_bytes(server.process.pid) < before + 8 * MIB);

    for (size_t i = 0; i < PEERS; i += 2) {
        wire_send_bytes(peers[i], small.data + KIB, small.size - KIB);
        wire_expect_reply(peers[i]);
    }
    close_all(peers, PEERS);
    redbin_buffer_free(&large);
    redbin_buffer_free(&small);
    finish();
}
END_TEST

START_TEST(peers_that_never_read)
{
    enum {
        PEERS = 12
    };
    start(COMMAND("--max-queued=16MiB"));
    redbin_buffer frame = echo_frame(16 * KIB);
    wire *peers[PEERS];
    struct pollfd writable[PEERS];
    size_t sent[PEERS] = {0};
    for (size_t i = 0; i < PEERS; i++) {
        peers[i] = wire_connect(server.address);
        writable[i] = (struct pollfd){.fd = peers[i]->socket, .events = POLLOUT};
        wire_say(peers[i], "[call 2 demo/count [2000000000] #[window: %d]]", i ? 1 : 2000000000);
    }
    while (poll(writable, PEERS, 200) > 0) {
        for (size_t i = 0; i < PEERS; i++) {
            size_t at = sent[i] % frame.size;
            ssize_t count = send(peers[i]->socket, frame.data + at, frame.size - at, MSG_DONTWAIT);
            sent[i] += count > 0 ? (size_t)count : 0;
        }
    }
    expect_bystander_served();
    ck_assert_double_lt(daemon_stat(&server, "buffered-bytes"), PEERS * 2 * MIB);
    close_all(peers, PEERS);
    redbin_buffer_free(&frame);
    finish();
}
END_TEST

START_TEST(resets_at_any_point)
{
    start(NULL);
    redbin_buffer frames = {0};
    frame_append_text(&frames, REDBIN_FORMAT_DEFAULT, "[call 1 rpc/register [my/own]]");
    frame_append_text(&frames, REDBIN_FORMAT_DEFAULT, "[call 2 my/own []]");
    frame_append_text(&frames, REDBIN_FORMAT_DEFAULT, "[call 3 demo/hash [\"a\"]]");
    static const char request[] =
        "POST /call/demo/sleep HTTP/1.1\r\nHost: localhost\r\n"
        "Content-Type: application/json\r\nContent-Length: 7\r\n\r\n[60000]";
    for (size_t size = 0; size <= frames.size; size++) {
        wire *peers[] = {wire_connect(server.address), wire_connect(server.address)};
        wire_send_bytes(peers[0], frames.data, size);
        wire_send_bytes(peers[1], request, size % sizeof request);
        wire_ready(peers[0], size % 4 == 0); /* so that some are read before the reset */
        reset(peers[0]);
        reset(peers[1]);
    }
    redbin_buffer_free(&frames);

    /* In the middle of an answer, from the daemon and from a worker. */
    wire *reader = wire_connect(server.address), *worker = wire_worker(server.address, "w", "");
    redbin_buffer large = echo_frame(8 * MIB);
    wire_send_bytes(reader, large.data, large.size);
    ck_assert(wire_ready(reader, 30000));
    reset(reader);
    wire *caller = wire_connect(server.address);
    wire_say(caller, "[call 1 w []]");
    wire_expect(worker, "[call *");
    wire_send_bytes(worker, large.data, 100 * KIB);
    reset(worker);
    wire_expect(caller, "[fail 1 lost *");
    wire_close(caller);
    redbin_buffer_free(&large);
    daemon_await_stat(&server, "workers", 0);
    finish();
}
END_TEST

static void stop_process(const process *child)
{
    kill(child->pid, SIGSTOP);
    siginfo_t info;
    ck_assert_int_eq(waitid(P_PID, (id_t)child->pid, &info, WSTOPPED), 0);
}

START_TEST(a_stopped_worker_costs_only_its_own_calls)
{
    start(COMMAND("--cancel-grace=50ms"));
    process stopped = worker_start(server.address, "1");
    stop_process(&stopped);
    wire *caller = wire_connect(server.address);
    wire_send(caller, redbin_pack(test_graph, "[w i s [v] #[timeout: f]]", "call", 1, "test/echo",
                                  zero_bytes(8 * MIB), 0.3));
    wire_expect(caller, "[fail 1 timeout *");
    daemon_await_stat(&server, "routed", 0);

    process healthy = worker_start(server.address, "1");
    for (int i = 0; i < 20; i++) {
        wire_say(caller, "[call 1 test/echo [%d]]", i);
        wire_expect(caller, "[reply 1 %d]", i);
    }
    worker_stop(&healthy);

    /* Its late answer must not be taken for that of the next call. */
    wire_say(caller, "[call 1 test/echo [next]]");
    kill(stopped.pid, SIGCONT);
    wire_expect(caller, "[reply 1 next]");
    wire_close(caller);
    worker_stop(&stopped);
    finish();
}
END_TEST

START_TEST(a_stopped_idle_worker_is_dropped_and_comes_back)
{
    start(COMMAND("--ping=200ms", "--ping-timeout=300ms"));
    process worker = worker_start(server.address, "1");
    stop_process(&worker);
    daemon_await_stat(&server, "workers", 0);
    free(process_await(&server.process, "(ping-timeout)"));
    kill(worker.pid, SIGCONT);
    daemon_await_stat(&server, "workers", 1);
    process_kill(&worker);
    finish();
}
END_TEST

static size_t log_size(void)
{
    struct stat status;
    ck_assert_int_eq(stat(server.process.err_path, &status), 0);
    return (size_t)status.st_size;
}

START_TEST(a_log_that_fills_up_goes_on_when_there_is_room)
{
    start(COMMAND("--log-calls"));
    size_t full = log_size() + 4 * KIB;
    rlim_t usual = set_soft_limit(server.process.pid, RLIMIT_FSIZE, full);
    while (log_size() < full)
        expect_bystander_served();
    for (int i = 0; i < 10; i++)
        expect_bystander_served();
    ck_assert_uint_eq(log_size(), full);

    set_soft_limit(server.process.pid, RLIMIT_FSIZE, usual);
    daemon_stat(&server, "calls");
    free(process_await(&server.process, "call rpc/stats"));
    finish();
}
END_TEST

/* By renaming, so that libfaketime never reads half a file. */
static void set_fake_time(const char *time)
{
    ck_assert_int_eq(rename(scratch_file("next-time", time), scratch_path("time")), 0);
}

START_TEST(deadlines_ignore_a_step_of_the_clock)
{
    glob_t found = {0};
    if (!MEMORY_IS_MEASURABLE ||
        glob("/usr/lib{,64,/*}/faketime/libfaketimeMT.so.1", GLOB_BRACE, NULL, &found) != 0) {
        puts("SKIPPED: stepping the clock needs libfaketime, and no sanitizer or emulator");
        return;
    }
    set_fake_time("@2020-06-01 12:00:00\n");
    setenv("LD_PRELOAD", found.gl_pathv[0], true);
    setenv("FAKETIME_TIMESTAMP_FILE", scratch_path("time"), true);
    setenv("FAKETIME_NO_CACHE", "1", true);
    setenv("FAKETIME_DONT_FAKE_MONOTONIC", "1", true);
    globfree(&found);
    start(COMMAND("--log-calls"));

    wire *caller = wire_connect(server.address);
    wire_say(caller, "[call 1 demo/sleep [600000] #[timeout: 600]]");
    static const char *const steps[][2] = {{"@2035-06-01 12:00:00\n", "\n2035-06-0"},
                                           {"@2005-06-01 12:00:00\n", "\n2005-06-0"}};
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        wire_say(caller, "[call 2 demo/sleep [100]]");
        wire_say(caller, "[call 3 demo/sleep [600000] #[timeout: 0.2]]");
        set_fake_time(steps[i][0]);
        free(process_await(&server.process, steps[i][1]));
        wire_expect(caller, "[reply 2 100]");
        wire_expect(caller, "[fail 3 timeout *");
        ck_assert_double_lt(daemon_stat(&server, "uptime"), 600);
    }
    wire_expect_quiet(caller);
    wire_close(caller);
    finish();
}
END_TEST

static void expect_refusal_to_start(const char *const *command, const char *pattern)
{
    outcome end = process_run(command, NULL);
    ck_assert_msg(end.status == 2 && text_matches(pattern, end.err), "%d: %s", end.status, end.err);
    outcome_free(&end);
}

START_TEST(an_address_that_is_taken_stops_the_start_and_harms_nothing)
{
    start(NULL);
    const char *address = scratch_address("socket");
    expect_refusal_to_start(COMMAND(redrpcd, "--listen", address, "--listen", server.address),
                            "redrpcd: cannot listen on 127.0.0.1:*: Address already in use\n");
    ck_assert_int_ne(access(scratch_path("socket"), F_OK), 0);

    /* Only a socket on which nobody answers is stale. */
    const char *precious = scratch_file("socket", "not a socket");
    expect_refusal_to_start(COMMAND(redrpcd, "--listen", address), "*cannot listen on unix:*");
    redbin_buffer content = file_read(precious);
    ck_assert_str_eq((char *)content.data, "not a socket");
    redbin_buffer_free(&content);
    finish();
}
END_TEST

START_TEST(a_killed_daemon_comes_back_on_its_addresses)
{
    const char *path = scratch_address("socket");
    test_daemon killed = daemon_start(COMMAND("--listen", "127.0.0.1:0", "--listen", path));
    wire *peer = wire_connect(killed.address);
    wire_expect_quiet(peer);
    process_kill(&killed.process);
    ck_assert_int_eq(access(scratch_path("socket"), F_OK), 0);

    start(COMMAND("--listen", killed.address, "--listen", path));
    wire_close(peer);
    peer = wire_connect(path);
    wire_expect_quiet(peer);
    wire_close(peer);
    finish();
}
END_TEST

START_TEST(a_module_that_cannot_be_loaded_stops_the_start_with_the_cause)
{
    const char *const modules[][2] = {
        {"/no/such.so", "*cannot load module /no/such.so: *No such file*"},
        {scratch_file("text.so", "not a library"), "*cannot load module *text.so: *"},
        {BUILD_DIR "/tests/faults/NO_ENTRY.so", "*it has no redrpc_module_init\n"},
        {BUILD_DIR "/tests/faults/UNRESOLVED.so", "*undefined symbol: defined_nowhere\n"},
        {BUILD_DIR "/tests/faults/REFUSES.so", "*failed to start: its database is down\n"},
        {DEMO_MODULE, "*failed to start: *math/add*served already\n"},
    };
    for (size_t i = 0; i < COUNT_OF(modules); i++)
        expect_refusal_to_start(COMMAND(redrpcd, "--listen", "127.0.0.1:0", "--module", "demo",
                                        "--module", modules[i][0]),
                                modules[i][1]);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("machine");
    TCase *tests = graph_case(suite, "machine");
    tcase_add_test(tests, connections_stop_short_of_the_limit_on_descriptors);
    tcase_add_test(tests, without_any_descriptor_newcomers_wait);
    tcase_add_test(tests, without_memory_large_frames_fail_and_small_ones_do_not);
    tcase_add_test(tests, a_thousand_half_sent_frames);
    tcase_add_test(tests, peers_that_never_read);
    tcase_add_test(tests, resets_at_any_point);
    tcase_add_test(tests, a_stopped_worker_costs_only_its_own_calls);
    tcase_add_test(tests, a_stopped_idle_worker_is_dropped_and_comes_back);
    tcase_add_test(tests, a_log_that_fills_up_goes_on_when_there_is_room);
    tcase_add_test(tests, deadlines_ignore_a_step_of_the_clock);
    tcase_add_test(tests, an_address_that_is_taken_stops_the_start_and_harms_nothing);
    tcase_add_test(tests, a_killed_daemon_comes_back_on_its_addresses);
    tcase_add_test(tests, a_module_that_cannot_be_loaded_stops_the_start_with_the_cause);
    return suite;
}
