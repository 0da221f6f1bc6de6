/* How long to pause before trying something again. */
#ifndef CLIENT_CORE_BACKOFF_H
#define CLIENT_CORE_BACKOFF_H

#include "proto/session/request.h"

/* A pause that doubles with each earlier one up to the cap, less a random part of up to half. */
redrpc_time redrpc_backoff(redrpc_time first, redrpc_time cap, unsigned earlier_pauses);
/* The pause that a `busy` asks for with the detail #[retry-after: TIME]; or 0. */
redrpc_time redrpc_retry_after(const redrpc_answer *refusal);

#endif
