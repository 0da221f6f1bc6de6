#include "client/core/path.h"

#include "codec/platform/file.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Links stay unresolved, since a rotation may move them. */
bool redrpc_path_keep(redbin_graph *graph, const char *path, const char **kept, redrpc_error *error)
{
    *kept = NULL;
    if (!path)
        return true;
    char folder[PATH_MAX];
    bool is_relative = !redrpc_path_is_absolute(path) && getcwd(folder, sizeof folder);
    size_t size = (is_relative ? strlen(folder) + 1 : 0) + strlen(path) + 1;
    char *whole = redbin_graph_alloc(graph, size);
    if (!whole)
        return redrpc_error_set(error, REDRPC_BUSY, "out of memory");
    snprintf(whole, size, "%s%s%s", is_relative ? folder : "", is_relative ? "/" : "", path);
    *kept = whole;
    return true;
}

bool redrpc_path_may_reopen(const char *path)
{
    struct stat status;
    return stat(path, &status) != 0 || S_ISREG(status.st_mode);
}
