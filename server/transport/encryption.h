/* The TLS of one socket. Output is encrypted a slice at a time, so that it never holds the loop. */
#ifndef SERVER_TRANSPORT_ENCRYPTION_H
#define SERVER_TRANSPORT_ENCRYPTION_H

#include "proto/session/hub.h"
#include "proto/tls/tls.h"

typedef struct redrpc_encryption {
    redrpc_tls *tls;       /* NULL on a plain socket */
    redbin_buffer waiting; /* plain output, which is empty once all of it is encrypted */
    size_t done;
} redrpc_encryption;

void redrpc_encryption_close(redrpc_encryption *self);

/* Takes the buffer, and queues its bytes from `start` on. False when out of memory. */
bool redrpc_encryption_queue(redrpc_encryption *self, redrpc_hub *hub, redbin_buffer bytes,
                             size_t start);
/* The records of the next slice, in one of the hub's buffers. Something must be waiting. */
redbin_buffer redrpc_encryption_next(redrpc_encryption *self, redrpc_hub *hub);

#endif
