/* The parts of redrpc.red, one at a time. The checks themselves are in the Red files. */
#include "tests/red/players.h"
#include "tests/support/daemon.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <stdio.h>
#include <sys/stat.h>

START_TEST(passes_its_own_checks)
{
    player_passes(player_at(_i), COMMAND("pure", scratch_path("keys")));
}
END_TEST

START_TEST(sends_and_saves_values_whole)
{
    const char *folder = scratch_path("saved");
    ck_assert_int_eq(mkdir(folder, 0700), 0);
    player_passes(player_at(_i), COMMAND("values", scratch_path("saved/state")));
}
END_TEST

static int status_of(const char *console, const char *ending)
{
    char script[512];
    snprintf(script, sizeof script, "Red [] do %%\"%s\" %s", SOURCE_DIR "/client/red/redrpc.red",
             ending);
    outcome result = process_run(COMMAND(console, scratch_file("script.red", script)), NULL);
    int status = result.status;
    outcome_free(&result);
    return status;
}

START_TEST(a_script_that_dies_has_a_status)
{
    const char *console = player_at(_i)->program;
    ck_assert_int_eq(status_of(console, "redrpc/fail 'sold-out {none left} none"), 255);
    ck_assert_int_eq(status_of(console, "try [redrpc/fail 'sold-out {none left} none] 1"), 0);
    ck_assert_int_eq(status_of(console, "quit/return 3"), 3);
}
END_TEST

START_TEST(understands_windows_and_proxies)
{
    const player *who = player_at(_i);
    test_daemon daemon = daemon_start(NULL);
    process running =
        process_start(COMMAND(who->program, RED_TESTS "/http.red", daemon.address), NULL, 0);
    player_finish(who, &running);
    process_kill(&daemon.process);
}
END_TEST

START_TEST(trusts_checksum_only_after_a_known_answer)
{
    const player *who = player_at(_i);
    process running = process_start(COMMAND(who->program, RED_TESTS "/checksum.red"), NULL, 0);
    player_finish(who, &running);
}
END_TEST

START_TEST(reads_no_further_than_a_key_files_end)
{
    const player *who = player_at(_i);
    process running = process_start(
        COMMAND(who->program, RED_TESTS "/rereading.red", scratch_path("web.key")), NULL, 0);
    player_finish(who, &running);
}
END_TEST

Suite *test_suite(void)
{
    int count = players_find();
    Suite *suite = suite_create("red/library");
    TCase *cases = suite_case(suite, "library");
    tcase_add_loop_test(cases, passes_its_own_checks, 0, count);
    tcase_add_loop_test(cases, sends_and_saves_values_whole, 0, count);
    tcase_add_loop_test(cases, a_script_that_dies_has_a_status, 0, players_in_consoles());
    tcase_add_loop_test(cases, understands_windows_and_proxies, 0, players_in_consoles());
    tcase_add_loop_test(cases, trusts_checksum_only_after_a_known_answer, 0, players_in_consoles());
    tcase_add_loop_test(cases, reads_no_further_than_a_key_files_end, 0, players_in_consoles());
    return suite;
}
