/* Our end of a pipe to a child. It never blocks. For one thread of a program. */
#ifndef CODEC_PLATFORM_PIPE_H
#define CODEC_PLATFORM_PIPE_H

#include <stdbool.h>
#include <sys/types.h>

enum {
    PIPE_CAPACITY = 64 << 10
};

/* All zeros is a closed one. */
typedef struct redrpc_child_pipe {
    bool is_open;
    int fd; /* to poll while it is open. On Windows it is -1, and SIGCHLD tells of any progress */
    struct redrpc_named_pipe *named; /* on Windows */
} redrpc_child_pipe;

/* Gives the child's end, which blocks, for the caller to close; or -1, with errno set. */
int redrpc_child_pipe_open(redrpc_child_pipe *self, bool we_write);
/* Takes a closed one too. */
void redrpc_child_pipe_close(redrpc_child_pipe *self);

/* As read. */
ssize_t redrpc_child_pipe_read(redrpc_child_pipe *self, void *bytes, size_t size);
/* As write. After EAGAIN the bytes stay borrowed: offer the same ones again, or close the pipe. */
ssize_t redrpc_child_pipe_write(redrpc_child_pipe *self, const void *bytes, size_t size);

#endif
