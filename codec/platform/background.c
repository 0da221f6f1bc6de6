#include "codec/platform/background.h"

#include "codec/platform/children.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

static void let_go(int *kept)
{
    *kept = dup2(*kept, STDERR_FILENO + 1);
    int nothing = open("/dev/null", O_RDWR);
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        dup2(nothing, stream);
    redrpc_descriptors_close_from(*kept + 1);
}

redrpc_background_role redrpc_background_fork(int *kept)
{
    pid_t between = fork();
    if (between < 0)
        return BACKGROUND_FAILED;
    if (between == 0) {
        setsid();
        let_go(kept);
        pid_t helper = fork();
        if (helper == 0)
            return BACKGROUND_CHILD;
        _exit(helper < 0 ? errno : 0);
    }
    int status = 0;
    waitpid(between, &status, 0);
    errno = WEXITSTATUS(status);
    return errno ? BACKGROUND_FAILED : BACKGROUND_PARENT;
}
