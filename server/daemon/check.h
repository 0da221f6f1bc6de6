/* What --check prints. */
#ifndef SERVER_DAEMON_CHECK_H
#define SERVER_DAEMON_CHECK_H

#include <redrpc/settings.h>

/* Prints them as a settings file, without passwords. */
void check_print_settings(const redrpc_settings *settings);

#endif
