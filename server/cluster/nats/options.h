/* From the server's settings to the NATS library's options. */
#ifndef SERVER_CLUSTER_NATS_OPTIONS_H
#define SERVER_CLUSTER_NATS_OPTIONS_H

#include "server/cluster/nats/settings.h"

#include <nats/nats.h>
#include <redrpc/code.h>

/* The caller destroys them. NULL if a setting is wrong; the error never quotes a password. */
natsOptions *redrpc_nats_options(const redrpc_nats_settings *settings, redrpc_error *error);

/* Cuts the user and password out of a URL, in place. */
void redrpc_nats_hide_password(char *url);

#endif
