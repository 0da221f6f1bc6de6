/* Loading modules. They are never unloaded, since their code may run until the process ends. */
#include "codec/platform/file.h"
#include "codec/platform/process.h"
#include "server/core/server.h"

#include <dlfcn.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    OLDEST_VERSION = 1
};

typedef bool module_init(redrpc_server *server, redrpc_error *error);

static bool exists_in(char *path, const char *folder, const char *below, const char *name)
{
    const char *dot = strrchr(name, '.');
    const char *ending = dot && strcmp(dot, MODULE_ENDING) == 0 ? "" : MODULE_ENDING;
    return snprintf(path, PATH_MAX, "%s%s/%s%s", folder, below, name, ending) < PATH_MAX &&
           access(path, F_OK) == 0;
}

static bool exists_beside_program(char *path, const char *name)
{
    char folder[PATH_MAX];
    if (!redrpc_program_path(folder))
        return false;
    *strrchr(folder, '/') = '\0';
    return exists_in(path, folder, "/../lib/redrpc", name);
}

/* A bare name is an installed module's. Only one that ends in .so may also be a file here. */
static bool locate(char *path, const char *name)
{
    return (strstr(name, MODULE_ENDING) && exists_in(path, ".", "", name)) ||
           exists_beside_program(path, name) || exists_in(path, REDRPC_MODULE_DIR, "", name);
}

static bool has_known_version(void *library, redrpc_error *error)
{
    const uint32_t *version = dlsym(library, "redrpc_module_version");
    if (!version || (*version >= OLDEST_VERSION && *version <= REDRPC_MODULE_VERSION))
        return true;
    return redrpc_error_set(error, REDRPC_ERROR,
                            "it was built for module version %" PRIu32 ", and this server takes "
                            "%d to %d; build it again with the headers of redrpc " REDRPC_VERSION,
                            *version, OLDEST_VERSION, REDRPC_MODULE_VERSION);
}

static void *open_module(const char *path, redrpc_error *error)
{
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    bool is_linked = library != NULL;
    if (!is_linked) {
        redrpc_error_set(error, REDRPC_ERROR, "%s", dlerror());
        /* If it calls what this server lacks, its version is the better explanation. */
        library = dlopen(path, RTLD_LAZY | RTLD_LOCAL);
    }
    if (library && has_known_version(library, error) && is_linked)
        return library;
    if (library)
        dlclose(library);
    return NULL;
}

bool redrpc_server_load(redrpc_server *server, const char *module, redrpc_error *error)
{
    char found[PATH_MAX];
    bool is_path = redrpc_folder_size(module) > 0;
    if (!is_path && !locate(found, module))
        return redrpc_error_set(error, REDRPC_ERROR, "cannot load module %s: it is not in %s",
                                module, REDRPC_MODULE_DIR);

    redrpc_error cause = {.message = "it gave no reason"};
    void *library = open_module(is_path ? module : found, &cause);
    if (!library)
        return redrpc_error_set(error, REDRPC_ERROR, "cannot load module %s: %s", module,
                                cause.message);
    union {
        void *symbol;
        module_init *function;
    } init = {dlsym(library, "redrpc_module_init")};
    if (!init.symbol) {
        dlclose(library);
        return redrpc_error_set(error, REDRPC_ERROR,
                                "cannot load module %s: it has no redrpc_module_init", module);
    }

    return init.function(server, &cause) ||
           redrpc_error_set(error, REDRPC_ERROR, "module %s failed to start: %s", module,
                            cause.message);
}
