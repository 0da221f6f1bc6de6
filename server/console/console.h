/* The web console: static files under /console/. The page itself uses only /call and /metrics. */
#ifndef SERVER_CONSOLE_CONSOLE_H
#define SERVER_CONSOLE_CONSOLE_H

#include "server/core/subsystem.h"

extern const redrpc_subsystem redrpc_console_subsystem;

#endif
