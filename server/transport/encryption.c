#include "server/transport/encryption.h"

enum {
    SLICE = 256 << 10
};

void redrpc_encryption_close(redrpc_encryption *self)
{
    if (self->tls)
        self->tls->methods->free(self->tls);
    redbin_buffer_free(&self->waiting);
}

bool redrpc_encryption_queue(redrpc_encryption *self, redrpc_hub *hub, redbin_buffer bytes,
                             size_t start)
{
    if (self->waiting.size == 0) {
        self->waiting = bytes;
        self->done = start;
        return true;
    }
    bool added = redbin_buffer_append(&self->waiting, bytes.data + start, bytes.size - start);
    redrpc_hub_give_buffer(hub, &bytes);
    return added;
}

redbin_buffer redrpc_encryption_next(redrpc_encryption *self, redrpc_hub *hub)
{
    redbin_buffer records = redrpc_hub_take_buffer(hub);
    size_t left = self->waiting.size - self->done, size = left < SLICE ? left : SLICE;
    self->tls->methods->encrypt(self->tls, self->waiting.data + self->done, size, &records);
    self->done += size;
    if (size == left)
        redrpc_hub_give_buffer(hub, &self->waiting);
    return records;
}
