/* Inline, since libredbin links nothing of this folder. */
#ifndef CODEC_PLATFORM_ENTROPY_H
#define CODEC_PLATFORM_ENTROPY_H

#include <stddef.h>
#include <stdint.h>

#ifdef __linux__
#include <sys/auxv.h>
#endif

/* The 16 random bytes that the kernel gave this process, or NULL where it gives none. */
static inline const uint8_t *redrpc_process_entropy(void)
{
#ifdef __linux__
    return (const uint8_t *)getauxval(AT_RANDOM);
#else
    return NULL;
#endif
}

#endif
