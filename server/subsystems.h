/* What this build of the server is made of. */
#ifndef SERVER_SUBSYSTEMS_H
#define SERVER_SUBSYSTEMS_H

#include "server/core/subsystem.h"

/* In the order in which they start. Ends with NULL. */
extern const redrpc_subsystem *const redrpc_subsystems[];

#endif
