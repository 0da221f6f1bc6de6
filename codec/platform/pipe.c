#include "codec/platform/pipe.h"

#include "codec/platform/file.h"

#include <fcntl.h>
#include <unistd.h>

int redrpc_child_pipe_open(redrpc_child_pipe *self, bool we_write)
{
    int ends[2];
    if (!redrpc_pipe_open(ends))
        return -1;
    *self = (redrpc_child_pipe){.is_open = true, .fd = ends[we_write]};
    fcntl(self->fd, F_SETFL, O_NONBLOCK);
    return ends[!we_write];
}

void redrpc_child_pipe_close(redrpc_child_pipe *self)
{
    if (self->is_open)
        close(self->fd);
    self->is_open = false;
}

ssize_t redrpc_child_pipe_read(redrpc_child_pipe *self, void *bytes, size_t size)
{
    return read(self->fd, bytes, size);
}

ssize_t redrpc_child_pipe_write(redrpc_child_pipe *self, const void *bytes, size_t size)
{
    return write(self->fd, bytes, size);
}
