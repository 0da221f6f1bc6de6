/* redrpcd --health: a probe that needs no key and no other program, for containers. */
#ifndef SERVER_DAEMON_HEALTH_H
#define SERVER_DAEMON_HEALTH_H

#include <redrpc/settings.h>

/* Whether a daemon at the first address of these settings answers GET /health with 200. */
bool health_probe(const redrpc_settings *settings, redrpc_error *error);

#endif
