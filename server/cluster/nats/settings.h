/* The cluster's settings. */
#ifndef SERVER_CLUSTER_NATS_SETTINGS_H
#define SERVER_CLUSTER_NATS_SETTINGS_H

#include "codec/platform/time.h"

typedef struct redrpc_nats_settings {
    char *nats; /* URLs between commas; NULL for a daemon on its own */
    char *nats_prefix, *nats_credentials, *nats_ca, *nats_cert, *nats_key;
    redrpc_time nats_timeout;
} redrpc_nats_settings;

#endif
