/* What C11 cannot do to memory. Safe from any thread. */
#ifndef CODEC_PLATFORM_MEMORY_H
#define CODEC_PLATFORM_MEMORY_H

#include <stddef.h>

/* Zeroes a secret, in a way that the compiler may not leave out. */
void redrpc_memory_wipe(void *bytes, size_t size);
/* Gives freed memory back to the system, where malloc would keep it. */
void redrpc_memory_trim(void);
/*
 * For a program's start: has large blocks go back to the system as they are freed. Otherwise those
 * of other threads may stay, since trimming does not reach them.
 */
void redrpc_memory_return_large_blocks(void);

#endif
