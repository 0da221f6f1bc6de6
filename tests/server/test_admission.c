/* What peers that have not proved a key can cost the daemon, and what they cannot do to others. */
#include "tests/server/keyed.h"
#include "tests/support/clock.h"
#include "tests/support/daemon.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#define KEYS "--keys", scratch_file("keys", "[key web]\nsecret = " SECRET("b2") "\ncall = *\n")
#define PATIENT "--handshake-time", "5min"

enum {
    MIB = 1 << 20
};

static test_daemon server;

static keyed greet(const char *suite)
{
    return keyed_greet(server.address, suite, "web", SECRET("b2"));
}

static double stat_of(keyed *peer, const char *name)
{
    keyed_say(peer, "[call 1 rpc/stats []]");
    return redbin_get_float(redbin_get(redbin_at(keyed_expect(peer, "[reply 1 *"), 2), name));
}

static size_t count_lines(const char *path)
{
    redbin_buffer text = file_read(path);
    size_t count = 0;
    for (size_t i = 0; i < text.size; i++)
        count += text.data[i] == '\n';
    redbin_buffer_free(&text);
    return count;
}

/* A call of math/add, which a binary in its options makes large. */
static redbin_buffer large_call(keyed *peer, size_t padding)
{
    redbin_buffer text = {0};
    redbin_buffer_printf(&text, "[call 1 math/add [2 3] #[padding: #{%0*d}]]", 2 * (int)padding, 0);
    redbin_buffer frame = keyed_seal(peer, (char *)text.data);
    redbin_buffer_free(&text);
    return frame;
}

START_TEST(the_deadline_ends_only_the_unproven)
{
    server = clocked_daemon_start(COMMAND(KEYS, "--handshake-time", "5min", "--frame-time", "1h"));
    keyed proven = keyed_connect(server.address, HMAC, "web", SECRET("b2"));
    keyed greeted = greet(CHACHA);
    wire *silent = wire_connect(server.address), *slow = wire_connect(server.address);
    wire_send_bytes(slow, "\0\0\1", 3);

    daemon_skip_minutes(&server, 6);
    keyed_expect(&greeted, "[fail 0 timeout *handshake-time*");
    wire *ended[] = {silent, slow, greeted.wire};
    for (int i = 0; i < 3; i++) {
        if (ended[i] != greeted.wire)
            wire_expect(ended[i], "[fail 0 timeout *handshake-time*");
        wire_expect_end(ended[i]);
    }
    ck_assert_double_eq(stat_of(&proven, "connections"), 1);
    for (int i = 0; i < 3; i++)
        wire_close(ended[i]);
    keyed_close(&proven);
    daemon_stop(&server);
}
END_TEST

START_TEST(a_flood_cannot_lock_a_good_key_out_nor_fill_the_log)
{
    enum {
        FLOOD = 300
    };
    static const struct {
        const char *limit, *junk;
    } floods[] = {
        {"--max-unproven", ""}, {"--max-connections", ""}, {"--max-connections", "\1\1\1\1"}};
    server = daemon_start(COMMAND(KEYS, PATIENT, floods[_i].limit, "20"));
    keyed halfway = greet(HMAC);
    wire *crowd[FLOOD];
    for (int i = 0; i < FLOOD; i++) {
        crowd[i] = wire_connect(server.address);
        if (*floods[_i].junk) {
            wire_send_bytes(crowd[i], floods[_i].junk, 4);
            wire_expect(crowd[i], "[fail 0 too-large *");
        }
    }

    keyed late = keyed_connect(server.address, CHACHA, "web", SECRET("b2"));
    keyed_expect_quiet(&halfway);
    if (!*floods[_i].junk)
        wire_expect(crowd[0], "[fail 0 busy *");
    ck_assert_double_le(stat_of(&late, "connections"), 21);
    for (int i = 0; i < FLOOD; i++)
        wire_close(crowd[i]);
    keyed_close(&late);
    keyed_close(&halfway);
    daemon_stop(&server);
    ck_assert_uint_lt(count_lines(server.process.err_path), FLOOD / 3);
}
END_TEST

START_TEST(large_first_frames_take_turns)
{
    enum {
        CLIENTS = 4
    };
    server = daemon_start(COMMAND(KEYS, PATIENT, "--max-frame", "1MiB"));
    keyed clients[CLIENTS];
    redbin_buffer frames[CLIENTS];
    size_t sent[CLIENTS] = {0}, finished = 0;
    for (int i = 0; i < CLIENTS; i++) {
        clients[i] = greet(i % 2 ? CHACHA : HMAC);
        frames[i] = large_call(&clients[i], MIB - 1024);
    }
    for (int i = 0; finished < CLIENTS; i = (i + 1) % CLIENTS) {
        size_t rest = frames[i].size - sent[i];
        ssize_t count = send(clients[i].wire->socket, frames[i].data + sent[i],
                             rest < 50000 ? rest : 50000, MSG_DONTWAIT | MSG_NOSIGNAL);
        if (count < 0 && errno != EAGAIN)
            ck_abort_msg("cannot send: %s", strerror(errno));
        if (count < 0)
            sleep_ms(1);
        else if (count > 0 && (sent[i] += (size_t)count) == frames[i].size)
            finished++;
    }
    for (int i = 0; i < CLIENTS; i++) {
        keyed_expect(&clients[i], "[reply 1 5]");
        keyed_close(&clients[i]);
        redbin_buffer_free(&frames[i]);
    }
    daemon_stop(&server);
}
END_TEST

/* Announces a frame of nearly 1 MiB, and sends as much of it as it can, short of its end. */
static keyed start_hoarding(void)
{
    static uint8_t frame[MIB / 2] = {0x00, 0x0F, 0xFF, 0xFF};
    keyed hoarder = keyed_greet(server.address, HMAC, "nobody", SECRET("00"));
    ck_assert_int_gt(send(hoarder.wire->socket, frame, sizeof frame, MSG_DONTWAIT), 2048);
    return hoarder;
}

START_TEST(all_the_unproven_share_one_frame_of_memory)
{
    enum {
        HOARDERS = 100
    };
    server = daemon_start(COMMAND(KEYS, PATIENT, "--max-frame", "1MiB"));
    keyed hoarders[HOARDERS];
    for (int i = 0; i < HOARDERS; i++)
        hoarders[i] = start_hoarding();

    keyed web = greet(HMAC);
    for (int i = 0; i < 20; i++)
        keyed_expect_quiet(&web);
    ck_assert_double_ge(stat_of(&web, "buffered-bytes"), HOARDERS * 1024);
    ck_assert_double_le(stat_of(&web, "buffered-bytes"), MIB + HOARDERS * 1028);
    for (int i = 0; i < HOARDERS; i++)
        keyed_close(&hoarders[i]);
    keyed_close(&web);
    daemon_stop(&server);
}
END_TEST

START_TEST(a_hoarder_gives_way_to_a_large_first_frame)
{
    server = daemon_start(COMMAND(KEYS, "--max-frame", "1MiB"));
    keyed hoarders[] = {start_hoarding(), start_hoarding(), start_hoarding()};
    keyed web = greet(CHACHA);
    redbin_buffer frame = large_call(&web, MIB / 2);
    wire_send_bytes(web.wire, frame.data, frame.size);
    keyed_expect(&web, "[reply 1 5]");
    redbin_buffer_free(&frame);
    for (int i = 0; i < 3; i++)
        keyed_close(&hoarders[i]);
    keyed_close(&web);
    daemon_stop(&server);
}
END_TEST

START_TEST(keyed_connections_share_their_guarded_pages)
{
    rlim_t wanted = MEMORY_IS_MEASURABLE ? 10000 : 1000, spare = 200;
    struct rlimit files;
    getrlimit(RLIMIT_NOFILE, &files);
    files.rlim_cur = files.rlim_max < wanted + spare ? files.rlim_max : wanted + spare;
    ck_assert_int_eq(setrlimit(RLIMIT_NOFILE, &files), 0);
    size_t count = files.rlim_cur - spare;
    if (count < wanted)
        printf("SKIPPED: descriptors allow only %zu keyed connections\n", count);

    char address[256], maps[64];
    snprintf(address, sizeof address, "unix:%s", scratch_path("socket"));
    server = daemon_start(COMMAND(KEYS, PATIENT, "--listen", address));
    snprintf(maps, sizeof maps, "/proc/%d/maps", (int)server.process.pid);
    size_t mappings = count_lines(maps), memory = resident_bytes(server.process.pid);

    keyed *peers = calloc(count, sizeof *peers);
    for (size_t i = 0; i < count; i++)
        peers[i] = keyed_connect(address, i % 16 ? HMAC : CHACHA, "web", SECRET("b2"));
    keyed_expect_quiet(&peers[0]);
    ck_assert_double_eq(stat_of(&peers[1], "connections"), (double)count);
    ck_assert_uint_lt(count_lines(maps), mappings + 150);
    if (MEMORY_IS_MEASURABLE && count == wanted)
        ck_assert_uint_lt(resident_bytes(server.process.pid), memory + count * 3072);
    for (size_t i = 0; i < count; i++)
        keyed_close(&peers[i]);
    free(peers);
    daemon_stop(&server);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("unproven peers");
    TCase *tests = suite_case(suite, "unproven peers");
    tcase_add_test(tests, the_deadline_ends_only_the_unproven);
    tcase_add_loop_test(tests, a_flood_cannot_lock_a_good_key_out_nor_fill_the_log, 0, 3);
    tcase_add_test(tests, large_first_frames_take_turns);
    tcase_add_test(tests, all_the_unproven_share_one_frame_of_memory);
    tcase_add_test(tests, a_hoarder_gives_way_to_a_large_first_frame);
    tcase_add_test(tests, keyed_connections_share_their_guarded_pages);
    return suite;
}
