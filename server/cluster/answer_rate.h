/*
 * How fast other daemons have lately answered each method. Calls that travel together all go to one
 * daemon, so only as many may do that as the cluster answers in a millisecond. Slow calls, for
 * which an even spread matters more than a message's cost, always go alone.
 */
#ifndef SERVER_CLUSTER_ANSWER_RATE_H
#define SERVER_CLUSTER_ANSWER_RATE_H

#include "proto/util/timer.h"

#include <stddef.h>

enum {
    RATED_METHODS = 64
};

/* All zeros knows nothing. A method is known by a hash, and may be forgotten for another. */
typedef struct redrpc_answer_rates {
    struct redrpc_answer_rate {
        uint64_t method;
        redrpc_time since; /* the start of the count, which is ahead during a pause */
        size_t answered, per_millisecond;
        uint64_t tried_on; /* the connection on which its subject for bundles was tried */
    } of[RATED_METHODS];
} redrpc_answer_rates;

void redrpc_answer_rate_count(redrpc_answer_rates *rates, uint64_t method, redrpc_time now);
/* Has the method count as slow for a while. */
void redrpc_answer_rate_pause(redrpc_answer_rates *rates, uint64_t method, redrpc_time now);
/* Its answers in a millisecond; 0 if that is not known of late. */
size_t redrpc_answer_rate_of(const redrpc_answer_rates *rates, uint64_t method, redrpc_time now);
/* True once for each connection, of a method whose rate is known. */
bool redrpc_answer_rate_is_untried(redrpc_answer_rates *rates, uint64_t method,
                                   uint64_t connection);

#endif
