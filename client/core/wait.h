/* The turns of a loop: running events, sending, and polling. All need the lock, and may release it.
 */
#ifndef CLIENT_CORE_WAIT_H
#define CLIENT_CORE_WAIT_H

#include "client/core/loop.h"

/* Turns until the condition holds. Gives REDRPC_TIMEOUT or, if it must stop, REDRPC_CANCELLED. */
redrpc_code redrpc_wait_until(redrpc_scope *scope, redrpc_condition *holds, const void *subject,
                              redrpc_time deadline);
/* One turn, which sleeps until the deadline if there is nothing to do. */
void redrpc_wait_step(redrpc_scope *scope, redrpc_time deadline);
/* Runs events until none is left. */
void redrpc_wait_run_all(redrpc_scope *scope);

/* These two keep the lock. */

/* Takes input that came while the user was away, so that nothing is sent to a daemon that left. */
void redrpc_loop_catch_up(redrpc_loop *loop);
/* Writes what can be written now. */
void redrpc_loop_send(redrpc_loop *loop);

#endif
