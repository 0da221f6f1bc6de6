/* The unit of time that every part counts in. */
#ifndef CODEC_PLATFORM_TIME_H
#define CODEC_PLATFORM_TIME_H

#include <stdint.h>

/* Microseconds: a span, or a moment on a clock that is never stepped. */
typedef uint64_t redrpc_time;

#define MILLISECOND ((redrpc_time)1000)
#define SECOND ((redrpc_time)1000000)
#define NEVER UINT64_MAX

#endif
