/*
 * Which worker gets a call.
 *
 * A registration is in one of two heaps. It is *ranked* in its method's heap while its worker may
 * have room. Once a call finds that the worker has none, it is *parked* in the worker's heap until
 * the worker has room again. So no call looks at a busy worker twice.
 */
#ifndef SERVER_ROUTING_CHOICE_H
#define SERVER_ROUTING_CHOICE_H

#include "server/routing/state.h"

/* The registration whose worker has room and should answer soonest; or NULL. */
redrpc_registration *redrpc_choose(redrpc_routed_method *method);
/* Its worker has been given a call; and has answered one, well, after this time. */
void redrpc_choice_note_call(redrpc_registration *registration);
void redrpc_choice_note_answer(redrpc_registration *registration, redrpc_time taken);

/* Each moves a registration from whichever heap it is in, if any. */
void redrpc_registration_rank(redrpc_registration *registration);
void redrpc_registration_park(redrpc_registration *registration, uint64_t turn);
void redrpc_registration_unlist(redrpc_registration *registration);

#endif
