/* Real Red on both sides of NATS. */
#include "tests/cluster/nats.h"
#include "tests/red/players.h"
#include "tests/support/suite.h"

#include <signal.h>

static int player_count;

START_TEST(a_red_caller_reaches_a_red_worker_on_another_daemon)
{
    nats_server nats = nats_start("max_payload: 8MB", NULL);
    test_daemon near = nats_join(nats.url, NULL), far = nats_join(nats.url, NULL);
    process worker = player_serve(player_at((_i + 1) % player_count), far.address, NULL);
    player_passes(player_at(_i), COMMAND("calls", near.address, "-"));

    process_kill(&worker);
    daemon_stop(&near);
    daemon_stop(&far);
    nats_kill(&nats);
}

Suite *test_suite(void)
{
    nats_require();
    player_count = players_find();
    Suite *suite = suite_create("cluster red");
    tcase_add_loop_test(suite_case(suite, "red"),
                        a_red_caller_reaches_a_red_worker_on_another_daemon, 0, player_count);
    return suite;
}
