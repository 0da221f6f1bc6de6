/* Sessions that real Red had, as record.red saw them, replayed to the daemon. This needs no Red. */
#include "tests/support/corpus.h"
#include "tests/support/daemon.h"
#include "tests/support/files.h"
#include "tests/support/payloads.h"
#include "tests/support/suite.h"
#include "tests/support/wire.h"

#include <arpa/inet.h>
#include <string.h>

static const char *const sessions[] = {DATA_DIR "/red-session-0.6.6.tsv",
                                       DATA_DIR "/red-session-2026.tsv"};

/* How many of a message's parts must be the same: not limits, times left or wordings. */
static size_t settled_parts(const redbin_value *message)
{
    const redbin_value *kind = redbin_at(message, 0);
    if (redbin_is_named(kind, "call"))
        return 4;
    return redbin_is_named(kind, "hello") ? 2 : 3;
}

static void expect_payload(wire *red, redbin_buffer payload)
{
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *then = payload_read(graph, payload), *now = wire_receive(red);
    ck_assert_ptr_nonnull(now);
    ck_assert_int_eq(redbin_format_detect(red->payload.data, red->payload.size),
                     redbin_format_detect(payload.data, payload.size));
    for (size_t i = 0; i < settled_parts(then); i++)
        ck_assert_msg(redbin_equal(redbin_at(now, i), redbin_at(then, i)), "%s came, not %s",
                      redbin_mold(graph, now), redbin_mold(graph, then));
    redbin_graph_free(graph);
}

static int expect_frames(wire *red, redbin_buffer frames)
{
    int count = 0;
    for (size_t at = 0; at < frames.size; count++) {
        uint32_t length;
        memcpy(&length, frames.data + at, sizeof length);
        at += sizeof length;
        expect_payload(red, (redbin_buffer){.data = frames.data + at, .size = ntohl(length)});
        at += ntohl(length);
    }
    return count;
}

START_TEST(the_daemon_answers_as_it_did)
{
    test_daemon daemon = daemon_start(NULL);
    wire *red = wire_connect(daemon.address);
    redbin_buffer record = file_read(sessions[_i]);

    int answers = 0;
    char *rest = (char *)record.data;
    for (char *line; (line = strtok_r(rest, "\n", &rest));) {
        redbin_buffer frames = bytes_from_hex(strchr(line, '\t') + 1);
        if (strncmp(line, "sent", 4) == 0)
            wire_send_bytes(red, frames.data, frames.size);
        else
            answers += expect_frames(red, frames);
        redbin_buffer_free(&frames);
    }
    ck_assert_int_gt(answers, 30);
    wire_expect_end(red);

    redbin_buffer_free(&record);
    wire_close(red);
    daemon_stop(&daemon);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("red/replay");
    tcase_add_loop_test(suite_case(suite, "replay"), the_daemon_answers_as_it_did, 0,
                        sizeof sessions / sizeof *sessions);
    return suite;
}
