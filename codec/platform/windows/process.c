#include "codec/platform/process.h"

#include <windows.h>

bool redrpc_program_path(char path[PATH_MAX])
{
    char started_as[PATH_MAX];
    return GetModuleFileNameA(NULL, started_as, sizeof started_as) && realpath(started_as, path);
}

const char *redrpc_trusted_variable(const char *name)
{
    return getenv(name);
}

/* By its whole path, so that Windows does not search for it. */
void *dlopen(const char *path, int flags)
{
    (void)flags;
    char whole[PATH_MAX];
    return GetFullPathNameA(path, sizeof whole, whole, NULL)
               ? LoadLibraryExA(whole, NULL, LOAD_WITH_ALTERED_SEARCH_PATH)
               : NULL;
}

void *dlsym(void *library, const char *name)
{
    return (void *)GetProcAddress(library, name);
}

int dlclose(void *library)
{
    return !FreeLibrary(library);
}

const char *dlerror(void)
{
    static _Thread_local char text[256];
    if (GetLastError() == ERROR_BAD_EXE_FORMAT) /* whose text has a gap for the name */
        return "it is no DLL for 64-bit Windows";
    DWORD how =
        FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS | FORMAT_MESSAGE_MAX_WIDTH_MASK;
    return FormatMessageA(how, NULL, GetLastError(), 0, text, sizeof text, NULL) ? text
                                                                                 : "no reason";
}
