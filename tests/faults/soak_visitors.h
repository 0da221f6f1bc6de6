/* The peers that look on during the soak: subscribers, watchers and an operator. */
#ifndef TESTS_FAULTS_SOAK_VISITORS_H
#define TESTS_FAULTS_SOAK_VISITORS_H

#include "tests/support/daemon.h"
#include "tests/support/wire.h"

typedef struct soak_visitors {
    wire *reader, *sleeper; /* each has a subscription and a watch */
    int32_t revision;       /* of the last change that the reader heard of */
    size_t messages, changes;
} soak_visitors;

soak_visitors soak_visitors_come(const test_daemon *server);
/* The reader takes what has come for it. */
void soak_visitors_read(soak_visitors *self);
/* The sleeper is replaced, and the operator reloads the daemon and looks at it. */
void soak_visitors_change(soak_visitors *self, const test_daemon *server);
void soak_visitors_leave(soak_visitors *self);

#endif
