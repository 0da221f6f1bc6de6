/* A server's settings, by the names that redrpcd takes. One thread at a time may use them. */
#ifndef REDRPC_SETTINGS_H
#define REDRPC_SETTINGS_H

#include <redrpc/code.h>

REDBIN_BEGIN_DECLS

typedef struct redrpc_settings redrpc_settings;

/* The defaults. The caller frees them. NULL when out of memory. */
REDRPC_API redrpc_settings *redrpc_settings_new(void);
/* Takes NULL too. */
REDRPC_API void redrpc_settings_free(redrpc_settings *settings);

/* Sets one as in a settings file: ("max-frame", "1MiB"). A list, such as "listen", grows. */
REDRPC_API bool redrpc_settings_set(redrpc_settings *settings, const char *name, const char *value,
                                    redrpc_error *error);
/* Sets all that a settings file gives. */
REDRPC_API bool redrpc_settings_load(redrpc_settings *settings, const char *path,
                                     redrpc_error *error);

REDBIN_END_DECLS

#endif
