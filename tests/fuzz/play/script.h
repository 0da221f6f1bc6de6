/*
 * The input of the session targets: a byte of options, and then steps. docs/internals/fuzzing.md
 * lists them.
 *
 *     0
 *     >a [call 1 rpc/register [geo/area]]
 *     >b [call 1 geo/area [3x4]]
 *     >a [reply 1 12]
 *
 * While one is played, the clock moves only when it says so, and randomness is the same each time.
 */
#ifndef TESTS_FUZZ_PLAY_SCRIPT_H
#define TESTS_FUZZ_PLAY_SCRIPT_H

#include "proto/util/timer.h"
#include "tests/fuzz/base/target.h"

#define STEP_MARK "\n>"

enum {
    PLAYERS = 3
};

typedef struct step {
    size_t player;
    bool holds_turn; /* a capital letter: the next step comes before the product runs */
    char action;
    const uint8_t *body;
    size_t size;
    unsigned number; /* from 0 to 9: the body's first digit */
} step;

typedef struct script {
    const uint8_t *at, *end;
    unsigned options;
} script;

extern redrpc_time script_time;

script script_of(const uint8_t *data, size_t size);
/* Also starts the clock and the randomness again. */
script script_start(const uint8_t *data, size_t size);
bool script_next(script *from, step *next);

/* Moves the clock by the span that a step's number stands for: from 1 ms to two minutes. */
void script_wait(unsigned number);

#endif
