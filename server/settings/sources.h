/* Where settings come from, beside the public calls: the environment. */
#ifndef SERVER_SETTINGS_SOURCES_H
#define SERVER_SETTINGS_SOURCES_H

#include "server/settings/settings.h"

#define VARIABLE_PREFIX "REDRPCD_"
#define CONFIG_VARIABLE VARIABLE_PREFIX "CONFIG"
#define DEFAULT_STORE_VARIABLE VARIABLE_PREFIX "DEFAULT_STORE"

/* Applies each REDRPCD_NAME=VALUE but those two and empty ones. A list is replaced. */
bool redrpc_settings_read_environment(redrpc_settings *settings, char *const *environment,
                                      redrpc_error *error);

#endif
