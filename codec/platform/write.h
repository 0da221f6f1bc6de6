/* Writing to a descriptor that blocks. Safe from any thread. */
#ifndef CODEC_PLATFORM_WRITE_H
#define CODEC_PLATFORM_WRITE_H

#include <errno.h>
#include <stdbool.h>
#include <unistd.h>

/* Keeps no copy of the bytes, as stdio would. A failure sets errno. */
static inline bool redrpc_write_all(int descriptor, const void *bytes, size_t size)
{
    for (size_t written = 0; written < size;) {
        ssize_t count = write(descriptor, (const char *)bytes + written, size - written);
        if (count < 0 && errno != EINTR)
            return false;
        written += count < 0 ? 0 : (size_t)count;
    }
    return true;
}

#endif
