/*
 * What a program serves through one tunnel, as its frames tell: its methods, and the calls that it
 * has yet to answer. That lets the relay stop new calls for a program that cannot do so itself.
 */
#ifndef CLIENT_CLI_RELAY_REGISTRATIONS_H
#define CLIENT_CLI_RELAY_REGISTRATIONS_H

#include "client/cli/relay/side.h"

typedef struct registration {
    redrpc_name name, folded;
    int32_t call_id; /* of the rpc/register that awaits its answer; then 0 */
} registration;

/* Start from all zeros. */
typedef struct registrations {
    redbin_buffer list;
    size_t unanswered;      /* of those in the list */
    redrpc_time changed_at; /* when one was last added */
    size_t calls;           /* from the daemon, and not yet ended */
    bool withdrawn;
    int32_t withdrawals, unanswered_withdrawals;
} registrations;

static inline size_t registrations_count(const registrations *self)
{
    return self->list.size / sizeof(registration);
}

/* Whether the daemon has accepted each of `wanted` from `self` too. */
bool registrations_cover(const registrations *self, const registrations *wanted);

/*
 * Looks at a frame from the program. Gives 0 to pass it on, or the id of an rpc/register that must
 * not reach the daemon, since the methods have been withdrawn.
 */
int32_t registrations_see_program(registrations *self, payload content, redbin_graph *graph,
                                  redrpc_time now, redrpc_error *fault);
/* Looks at a message from the daemon. False if it is not for the program. */
bool registrations_see_daemon(registrations *self, const redrpc_message *message);

/* Unregisters every method. Unlike a bye, that leaves a handler free to make calls of its own. */
void registrations_withdraw(registrations *self, side *daemon, redbin_graph *graph,
                            redbin_format format, redrpc_error *fault);

#endif
