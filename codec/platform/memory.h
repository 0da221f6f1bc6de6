/* What C11 cannot do to memory. Safe from any thread. */
#ifndef CODEC_PLATFORM_MEMORY_H
#define CODEC_PLATFORM_MEMORY_H

#include <stddef.h>

/* Zeroes a secret, in a way that the compiler may not leave out. */
void redrpc_memory_wipe(void *bytes, size_t size);
/* Gives freed memory back to the system, where malloc would keep it. */
void redrpc_memory_trim(void);

#endif
