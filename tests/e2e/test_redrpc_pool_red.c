/* `redrpc pool`, with Red workers: in each console, and compiled by each compiler. */
#include "tests/e2e/pool_checks.h"
#include "tests/red/players.h"
#include "tests/support/suite.h"

START_TEST(a_red_worker_is_restarted_replaced_and_drained)
{
    const player *who = player_at(_i / WAY_COUNT);
    check_pool(who->compiled ? COMMAND(who->program, "serve")
                             : COMMAND(who->program, RED_TESTS "/player.red", "serve"),
               (pool_way)(_i % WAY_COUNT));
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("redrpc pool, with Red");
    TCase *tests = suite_case(suite, "redrpc pool, with Red");
    tcase_add_loop_test(tests, a_red_worker_is_restarted_replaced_and_drained, 0,
                        players_find() * WAY_COUNT);
    return suite;
}
