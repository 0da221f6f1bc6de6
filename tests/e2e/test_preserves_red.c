/* A Preserves client calls a worker in real Red. */
#include "tests/red/players.h"
#include "tests/support/daemon.h"
#include "tests/support/suite.h"
#include "tests/support/wire.h"

#include <signal.h>

#define FOREIGN                                                                          \
    "[[#preserves-record point 1 2] [#preserves-set 1 2] [#big-integer \"12345678901\"]" \
    " #[Key: 25-Dec-2026 key: $1.50]]"

START_TEST(red_serves_each_syntax)
{
    test_daemon server = daemon_start(NULL);
    process worker = player_serve(player_at(_i), server.address, NULL);
    wire *client = wire_connect(server.address);
    for (client->format = REDBIN_FORMAT_PRESERVES; client->format <= REDBIN_FORMAT_PRESERVES_ZC;
         client->format++) {
        wire_say(client, "[call 1 test/add [2 3]]");
        wire_expect(client, "[reply 1 5]");
        wire_say(client, "[call 2 \"test/echo\" [" FOREIGN "]]");
        wire_expect(client, "[reply 2 " FOREIGN "]");
        ck_assert_int_eq(redbin_format_detect(client->payload.data, client->payload.size),
                         client->format);
    }
    wire_close(client);
    process_kill(&worker);
    daemon_stop(&server);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("preserves and Red");
    tcase_add_loop_test(suite_case(suite, "preserves and Red"), red_serves_each_syntax, 0,
                        players_find());
    return suite;
}
