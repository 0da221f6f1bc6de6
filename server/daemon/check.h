/* redrpcd --check: what can be known of a start without binding an address. */
#ifndef SERVER_DAEMON_CHECK_H
#define SERVER_DAEMON_CHECK_H

#include <redrpc/server.h>

/* Whether each address to listen on exists, and is allowed. */
bool check_addresses(const redrpc_server *server, redrpc_error *error);
/* Prints every setting as a settings file would give it. */
void check_print_settings(const redrpc_settings *settings);

#endif
