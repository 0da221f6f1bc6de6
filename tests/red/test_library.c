/* What redrpc.red does without a daemon. The checks themselves are in pure.red. */
#include "tests/red/players.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

START_TEST(passes_its_own_checks)
{
    player_passes(player_at(_i), COMMAND("pure", scratch_path("keys")));
}
END_TEST

START_TEST(trusts_checksum_only_after_a_known_answer)
{
    const player *who = player_at(_i);
    process running = process_start(COMMAND(who->program, RED_TESTS "/checksum.red"), NULL, 0);
    player_finish(who, &running);
}
END_TEST

Suite *test_suite(void)
{
    int count = players_find();
    Suite *suite = suite_create("red/library");
    TCase *cases = suite_case(suite, "library");
    tcase_add_loop_test(cases, passes_its_own_checks, 0, count);
    tcase_add_loop_test(cases, trusts_checksum_only_after_a_known_answer, 0, players_in_consoles());
    return suite;
}
