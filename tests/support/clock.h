/* A daemon whose clock a test moves, so that limits of time can be long and yet be reached. */
#ifndef TESTS_SUPPORT_CLOCK_H
#define TESTS_SUPPORT_CLOCK_H

#include "tests/support/daemon.h"

/* As daemon_start. A test can have one such daemon. */
test_daemon clocked_daemon_start(const char *const *flags);
/* Lets it read what was sent to it, moves its clock on, and waits until its timers have run. */
void daemon_skip_minutes(const test_daemon *daemon, unsigned minutes);

#endif
