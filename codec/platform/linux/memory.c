#include "codec/platform/memory.h"

#include <malloc.h>
#include <string.h>

void redrpc_memory_wipe(void *bytes, size_t size)
{
    explicit_bzero(bytes, size);
}

void redrpc_memory_trim(void)
{
#ifdef __GLIBC__ /* musl does so by itself */
    malloc_trim(0);
#endif
}
