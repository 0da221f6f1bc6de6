/* What the daemon spends, in counts and bytes rather than time. */
#include "tests/server/keyed.h"
#include "tests/support/allocations.h"
#include "tests/support/daemon.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <pthread.h>
#include <redrpc/server.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/wait.h>

#define KIB ((size_t)1 << 10)
#define MIB (KIB * KIB)

/* With a key if there is a suite. */
static keyed join(const char *address, const char *suite)
{
    return suite ? keyed_connect(address, suite, "all", SECRET("a1"))
                 : (keyed){.wire = wire_connect(address)};
}

#define SAY(peer, suite, ...) \
    ((suite) ? keyed_say(peer, __VA_ARGS__) : wire_say((peer)->wire, __VA_ARGS__))

static int expect(keyed *peer, const char *suite, const char *pattern)
{
    return message_id(suite ? keyed_expect(peer, pattern) : wire_expect(peer->wire, "%s", pattern));
}

static void call_here_and_there(keyed *caller, keyed *worker, const char *suite)
{
    for (int id = 1; id <= 50; id++) {
        SAY(caller, suite, "[call %d rpc/echo [#{0123} \"text\" [word 1.5] #[key: 3x4]]]", id);
        expect(caller, suite, "[reply * [#{0123} *]]");
        SAY(caller, suite, "[call %d my/twice [21] #[timeout: 0:01:00]]", id);
        SAY(worker, suite, "[reply %d 42]", expect(worker, suite, "[call * my/twice [21] *]"));
        expect(caller, suite, "[reply * 42]");
    }
}

static void *run(void *server)
{
    redrpc_server_run(server);
    return NULL;
}

START_TEST(small_calls_allocate_nothing_once_warm)
{
    const char *suite = (const char *[]){NULL, CHACHA, HMAC}[_i];
    redrpc_settings *settings = redrpc_settings_new();
    const char *keys =
        scratch_file("keys", "[key all]\ncall = *\nregister = *\nsecret = " SECRET("a1") "\n");
    ck_assert(!suite || redrpc_settings_set(settings, "keys", keys, NULL));
    redrpc_server *server = redrpc_server_new(settings, NULL);
    redrpc_settings_free(settings);
    ck_assert(server && redrpc_server_listen(server, "127.0.0.1:0", NULL));
    const char *address = redrpc_server_address(server, 0);
    pthread_t loop;
    ck_assert_int_eq(pthread_create(&loop, NULL, run, server), 0);

    allocations_spare_this_thread();
    allocations_watch(0, FAIL_ONCE);
    keyed caller = join(address, suite), worker = join(address, suite);
    SAY(&worker, suite, "[call %d rpc/register [my/twice #[spec: [n [integer!]]]]]", 1);
    expect(&worker, suite, "[reply 1 *true*]");
    ck_assert_uint_gt(allocations_made(), 0);

    /* Again, if this test was kept waiting for so long that the spare memory went back. */
    for (int tries = 0; tries < 10 && allocations_made() > 0; tries++) {
        allocations_watch(0, FAIL_ONCE);
        call_here_and_there(&caller, &worker, suite);
    }
    ck_assert_uint_eq(allocations_made(), 0);

    allocations_unwatch();
    redrpc_server_stop(server);
    pthread_join(loop, NULL);
    redrpc_server_free(server);
    wire_close(caller.wire);
    wire_close(worker.wire);
}
END_TEST

START_TEST(an_idle_connection_takes_at_most_2_kib)
{
    enum {
        CROWD = 900
    };
    static wire *crowd[CROWD];
    test_daemon server = daemon_start(NULL);
    daemon_stat(&server, "calls"); /* so that the code that all need is in memory */
    size_t before = resident_bytes(server.process.pid);
    for (int i = 0; i < CROWD; i++) {
        crowd[i] = wire_connect(server.address);
        wire_expect_quiet(crowd[i]);
    }
    ck_assert_uint_le(resident_bytes(server.process.pid), before + CROWD * 2 * KIB);
    for (int i = 0; i < CROWD; i++)
        wire_close(crowd[i]);
    daemon_stop(&server);
}
END_TEST

/* Each peer holds a call and a reply of 4 MiB in the daemon at once. */
START_TEST(memory_returns_after_a_burst_of_large_frames)
{
    enum {
        PEERS = 8,
        SIZE = 4 * MIB
    };
    bool stays_busy = _i;
    test_daemon server = daemon_start(NULL);
    size_t before = resident_bytes(server.process.pid);
    redbin_graph *graph = redbin_graph_new();
    void *zeros = calloc(SIZE, 1);
    const redbin_value *call =
        redbin_pack(graph, "[w i s [y]]", "call", 1, "rpc/echo", zeros, (size_t)SIZE);
    wire *peers[PEERS];
    for (int i = 0; i < PEERS; i++)
        wire_send(peers[i] = wire_connect(server.address), call);
    for (int i = 0; i < PEERS; i++)
        ck_assert(redbin_equal(redbin_at(wire_receive(peers[i]), 2), redbin_at(call, 3)));

    /* The test's time limit ends this wait. */
    for (; resident_bytes(server.process.pid) > before + 2 * MIB; sleep_ms(20))
        if (stays_busy)
            wire_expect_quiet(peers[0]);

    for (int i = 0; i < PEERS; i++)
        wire_close(peers[i]);
    free(zeros);
    redbin_graph_free(graph);
    daemon_stop(&server);
}
END_TEST

/* Returns how many bytes the socket took. */
static size_t fill_socket(const wire *peer, const redbin_buffer *frames)
{
    size_t total = 0;
    for (ssize_t count = 0; count >= 0; total += count > 0 ? (size_t)count : 0) {
        size_t at = total % frames->size;
        count = send(peer->socket, frames->data + at, frames->size - at, MSG_DONTWAIT);
    }
    return total;
}

/* The daemon is stopped while both write, so it finds the flood first and the question behind. */
START_TEST(a_peer_that_pipelines_without_pause_does_not_starve_another)
{
    const size_t one_turn = 64 * KIB;
    test_daemon server = daemon_start(NULL);
    wire *flooder = wire_connect(server.address), *other = wire_connect(server.address);
    wire_expect_quiet(flooder);
    wire_expect_quiet(other);
    redbin_buffer frames = {0};
    while (frames.size < one_turn)
        frame_append_text(&frames, REDBIN_FORMAT_DEFAULT, "[call 1 rpc/ping []]");

    kill(server.process.pid, SIGSTOP);
    ck_assert_int_gt(waitpid(server.process.pid, NULL, WUNTRACED), 0);
    size_t flood = fill_socket(flooder, &frames);
    wire_say(other, "[call 1 rpc/stats []]");
    kill(server.process.pid, SIGCONT);

    const redbin_value *stats = redbin_at(wire_expect(other, "[reply 1 *]"), 2);
    ck_assert_uint_gt(flood, 2 * one_turn);
    ck_assert_int_le(redbin_get_integer(redbin_get(stats, "bytes-in")), one_turn + KIB);
    wire_expect(flooder, "[reply 1 pong]");

    redbin_buffer_free(&frames);
    wire_close(flooder);
    wire_close(other);
    daemon_stop(&server);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("the daemon's costs");
    TCase *tests = suite_case(suite, "costs");
    tcase_add_loop_test(tests, small_calls_allocate_nothing_once_warm, 0, 3);
    tcase_add_test(tests, a_peer_that_pipelines_without_pause_does_not_starve_another);
    if (MEMORY_IS_MEASURABLE) {
        tcase_add_test(tests, an_idle_connection_takes_at_most_2_kib);
        tcase_add_loop_test(tests, memory_returns_after_a_burst_of_large_frames, 0, 2);
    } else {
        puts("SKIPPED: the tests of resident memory, under a sanitizer or an emulator");
    }
    return suite;
}
