/* The ways that this machine has to run player.red: in each Red console, and compiled by each. */
#ifndef TESTS_RED_PLAYERS_H
#define TESTS_RED_PLAYERS_H

#include "tests/support/process.h"

#define RED_TESTS SOURCE_DIR "/tests/red"

typedef struct player {
    const char *name;    /* the variable that provides it */
    const char *program; /* a console, or the compiled program */
    bool compiled;
} player;

/* For test_suite: how many there are. Names those that are missing, and skips if all are. */
int players_find(void);
/* How many of them are consoles. Those come first. */
int players_in_consoles(void);
const player *player_at(int index);

/* Starts player.red with a NULL-ended list of arguments. */
process player_start(const player *who, const char *const *arguments);
/* Waits for the end, and fails the test unless the player ended well and failed no check. */
void player_finish(const player *who, process *running);
/* Both; it must also have made a check. */
void player_passes(const player *who, const char *const *arguments);
/* Waits for the end, and fails the test unless the player stopped at an error with this text. */
void player_fails(const player *who, process *running, const char *text);

/* Starts the worker of service.red, and waits until it serves. `key_file` may be NULL. */
process player_serve(const player *who, const char *address, const char *key_file);
/* Has that worker close its link, through a daemon without keys, and requires a good end. */
void player_stop(const player *who, process *worker, const char *address);

#endif
