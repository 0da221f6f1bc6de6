/* What redrpcd --help prints, made from the table of settings. */
#ifndef SERVER_DAEMON_HELP_H
#define SERVER_DAEMON_HELP_H

#include <redrpc/settings.h>

/* False when out of memory. */
bool help_print(void);

#endif
