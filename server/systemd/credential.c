#include "server/systemd/credential.h"

#include "server/settings/value.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool find_in(const char *variable, char path[PATH_MAX])
{
    const char *folder = getenv(variable);
    return folder && snprintf(path, PATH_MAX, "%s/redrpcd.keys", folder) < PATH_MAX &&
           access(path, F_OK) == 0;
}

bool credential_find_keys(redrpc_settings *settings, redrpc_error *error)
{
    char loaded[PATH_MAX], reloaded[PATH_MAX];
    if (!find_in("CREDENTIALS_DIRECTORY", loaded) ||
        (settings->keys && strcmp(settings->keys, loaded) != 0))
        return true;
    const char *path = find_in("RUNTIME_DIRECTORY", reloaded) ? reloaded : loaded;
    return redrpc_setting_put(redrpc_setting_find(settings->schema, "keys"), settings, path, NULL,
                              error);
}
