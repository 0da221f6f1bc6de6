#include "codec/platform/editor.h"

#include <stdlib.h>
#include <sys/wait.h>

const char *redrpc_editor_folder(void)
{
    const char *folder = getenv("TMPDIR");
    return folder && *folder ? folder : "/tmp";
}

bool redrpc_editor_run(const char *path)
{
    setenv("REDRPC_EDITED", path, true);
    int status = system("eval \"${EDITOR:-${VISUAL:-vi}}\" '\"$REDRPC_EDITED\"'");
    return status != -1 && WIFEXITED(status) && WEXITSTATUS(status) == 0;
}
