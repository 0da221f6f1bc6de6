/* Keeping SIGPIPE from one thread, for a library that must leave signal handlers alone. */
#ifndef CODEC_PLATFORM_SIGPIPE_H
#define CODEC_PLATFORM_SIGPIPE_H

#include <stdbool.h>

/* Gives what redrpc_sigpipe_restore needs. Pairs may nest. */
bool redrpc_sigpipe_block(void);
/* Drops each SIGPIPE that was raised meanwhile. */
void redrpc_sigpipe_restore(bool was_blocked);

#endif
