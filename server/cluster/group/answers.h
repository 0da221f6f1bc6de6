/*
 * A message of answers to calls that came through a queue group: its number, a count, the ids of so
 * many calls that are now taken, and then frames.
 *
 * NATS may lose a message. So the callee numbers what it sends, both ends speak while calls are
 * under way, and a gap or a silence ends those calls as `lost`.
 */
#ifndef SERVER_CLUSTER_GROUP_ANSWERS_H
#define SERVER_CLUSTER_GROUP_ANSWERS_H

#include <stdint.h>

enum {
    ID_SIZE = 4,
    ANSWERS_HEADER_SIZE = 2 * ID_SIZE
};

/* Set in those ids by a callee that takes bundles: several calls in one message. */
#define TAKES_BUNDLES (UINT32_C(1) << 31)

#endif
