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

void redrpc_memory_return_large_blocks(void)
{
#ifdef __GLIBC__ /* which would raise both by itself, to 32 and 64 MiB */
    mallopt(M_MMAP_THRESHOLD, 512 << 10);
    mallopt(M_TRIM_THRESHOLD, 1 << 20);
#endif
}
