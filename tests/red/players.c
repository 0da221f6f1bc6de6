#include "tests/red/players.h"

#include "tests/support/suite.h"
#include "tests/support/wire.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_PLAYERS = 5,
    MAX_ARGUMENTS = 8
};

static player players[MAX_PLAYERS];

static const char *compiled_by(const char *variable, const char *program)
{
    const char *compiler = getenv(variable);
    return compiler && *compiler ? program : NULL;
}

int players_find(void)
{
    const player all[MAX_PLAYERS - 1] = {
        {"RED", red_console(), false},
        {"RED_PEER", red_peer_console(), false},
        {"REDC", compiled_by("REDC", BUILD_DIR "/tests/red/player-REDC"), true},
        {"REDC_PEER", compiled_by("REDC_PEER", BUILD_DIR "/tests/red/player-REDC_PEER"), true},
    };
    int count = 0;
    for (int i = 0; i < MAX_PLAYERS - 1; i++) {
        if (all[i].program)
            players[count++] = all[i];
        else
            printf("SKIPPED: the cases that need %s, which is not set\n", all[i].name);
    }
    if (getenv("RED_PLAYER")) /* one that is already compiled, as for Windows */
        players[count++] = (player){"RED_PLAYER", getenv("RED_PLAYER"), true};
    fflush(stdout);
    if (count == 0)
        suite_skip("no Red: see the variables in docs/red.md");
    return count;
}

int players_in_consoles(void)
{
    return (red_console() != NULL) + (red_peer_console() != NULL);
}

const player *player_at(int index)
{
    return &players[index];
}

process player_start(const player *who, const char *const *arguments)
{
    const char *command[MAX_ARGUMENTS + 1] = {who->program};
    size_t count = 1;
    if (!who->compiled)
        command[count++] = RED_TESTS "/player.red";
    for (; *arguments; arguments++) {
        ck_assert_uint_lt(count, MAX_ARGUMENTS);
        command[count++] = *arguments;
    }
    return process_start(command, NULL, 0);
}

static void expect_end(const player *who, process *running, int status, const char *text,
                       const char *forbidden)
{
    outcome result = process_finish(running, 0);
    size_t hidden = result.out_size > 1500 ? result.out_size - 1500 : 0;
    ck_assert_msg(result.status == status && strstr(result.out, text) &&
                      !(forbidden && strstr(result.out, forbidden) == result.out),
                  "%s ended with %d; wanted %d and \"%s\":\n%s%.300s", who->name, result.status,
                  status, text, result.out + hidden, result.err);
    outcome_free(&result);
}

void player_finish(const player *who, process *running)
{
    expect_end(who, running, 0, " passed, 0 failed", NULL);
}

void player_passes(const player *who, const char *const *arguments)
{
    process running = player_start(who, arguments);
    expect_end(who, &running, 0, " passed, 0 failed", "0 passed");
}

void player_fails(const player *who, process *running, const char *text)
{
    expect_end(who, running, 2, text, NULL);
}

process player_serve(const player *who, const char *address, const char *key_file)
{
    process worker = player_start(who, COMMAND("serve", address, key_file ? key_file : "-"));
    free(process_await(&worker, "serving"));
    return worker;
}

void player_stop(const player *who, process *worker, const char *address)
{
    wire *caller = wire_connect(address);
    wire_say(caller, "[call 1 test/stop []]");
    wire_expect(caller, "[reply 1 stopping]");
    wire_close(caller);
    player_finish(who, worker);
}
