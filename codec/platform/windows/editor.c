#include "codec/platform/editor.h"

const char *redrpc_editor_folder(void)
{
    return getenv("TEMP") ? getenv("TEMP") : ".";
}

bool redrpc_editor_run(const char *path)
{
    char whole[PATH_MAX]; /* with backslashes, since many programs take a slash for an option */
    if (!_fullpath(whole, path, sizeof whole))
        return false;
    setenv("REDRPC_EDITED", whole, true);
    return system(getenv("EDITOR")   ? "%EDITOR% \"%REDRPC_EDITED%\""
                  : getenv("VISUAL") ? "%VISUAL% \"%REDRPC_EDITED%\""
                                     : "notepad \"%REDRPC_EDITED%\"") == 0;
}
