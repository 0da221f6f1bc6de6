/* Threads for the work on heavy messages. They exist only while there is such work. */
#ifndef SERVER_OFFLOAD_OFFLOAD_H
#define SERVER_OFFLOAD_OFFLOAD_H

#include "server/core/subsystem.h"

/* It becomes the hub's runner. */
extern const redrpc_subsystem redrpc_offload_subsystem;

#endif
