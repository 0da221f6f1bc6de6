/*
 * Plays a script against real daemons in this process, over socket pairs. Afterwards every call
 * must have its answer, a newcomer must be served, and a drain must end with nothing left over.
 */
#ifndef TESTS_FUZZ_PLAY_DAEMONS_H
#define TESTS_FUZZ_PLAY_DAEMONS_H

#include "tests/fuzz/play/script.h"

#include <redrpc/server.h>

typedef struct setup {
    bool keyed;
    bool over_http; /* for the first two players; the third sends frames as they are */

    /* With this the daemon has a store. It says whether a call waits for the store's thread. */
    bool (*store_is_working)(redrpc_server *daemon);

    /* With these there are two daemons, and the second player has the second. */
    bool (*cluster_act)(const step *now); /* takes the steps that are for NATS */
    bool (*cluster_turn)(void);           /* whether NATS has anything to deliver */
} setup;

/* The bits of a script's first byte. */
enum {
    OPTION_TIGHT_LIMITS = 1,
    OPTION_ALLOW_CODE = 2,
    OPTION_KEYS = 4 /* for the targets that run both with and without */
};

void play_daemons(const setup *given, script from);

#endif
