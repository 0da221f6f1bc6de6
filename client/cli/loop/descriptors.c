#include "client/cli/loop/descriptors.h"

#include <sys/resource.h>

enum {
    OWN_DESCRIPTORS = 64
};

void descriptors_make_room(size_t count)
{
    struct rlimit limit;
    rlim_t wanted = OWN_DESCRIPTORS + count;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_cur < wanted) {
        limit.rlim_cur = wanted < limit.rlim_max ? wanted : limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}
