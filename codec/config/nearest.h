/* Finding the name that a user most likely meant. */
#ifndef CODEC_CONFIG_NEAREST_H
#define CODEC_CONFIG_NEAREST_H

#include <stddef.h>

/* Set `given`, leave the rest zero, and offer each candidate. */
typedef struct redrpc_nearest {
    const char *given;
    const char *best; /* one of the candidates; NULL while none is near enough to suggest */
    size_t distance;
} redrpc_nearest;

/* Letter case is ignored. Of two that are equally near, the first stays. */
void redrpc_nearest_offer(redrpc_nearest *search, const char *candidate);
/* The same over a NULL-ended list. */
const char *redrpc_nearest_of(const char *given, const char *const *candidates);

#endif
