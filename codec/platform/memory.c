#include "codec/platform/memory.h"

#include <string.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

void redrpc_memory_wipe(void *bytes, size_t size)
{
    /* The compiler cannot know what is called, so it cannot find the call useless. */
    static void *(*const volatile set)(void *, int, size_t) = memset;
    set(bytes, 0, size);
}

void redrpc_memory_trim(void)
{
#ifdef __GLIBC__ /* the others do so by themselves */
    malloc_trim(0);
#endif
}
