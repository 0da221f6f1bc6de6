/* What passes between the loop and the threads that talk to NATS, packed in a buffer. */
#ifndef SERVER_CLUSTER_NATS_ENVELOPE_H
#define SERVER_CLUSTER_NATS_ENVELOPE_H

#include <redbin/buffer.h>

typedef enum redrpc_envelope_kind {
    ENVELOPE_MESSAGE,
    ENVELOPE_SUBSCRIBE,   /* subscribe to the subject */
    ENVELOPE_JOIN_GROUP,  /* the same, in the queue group */
    ENVELOPE_UNSUBSCRIBE, /* end that, and take in what is already on its way */
    ENVELOPE_LEAVE_GROUPS
} redrpc_envelope_kind;

typedef struct redrpc_envelope {
    redrpc_envelope_kind kind;
    const char *subject;
    const char *reply; /* may be empty */
    const uint8_t *data;
    size_t size;
    const uint8_t *head; /* put before the data, and read back as part of it */
    size_t head_size;
} redrpc_envelope;

/* Copies it to the end of the queue. False when out of memory, and the queue is as it was. */
bool redrpc_envelope_put(redbin_buffer *queue, const redrpc_envelope *envelope);
/* Reads the envelope at `*offset`, pointing into the queue, and moves on. False at the end. */
bool redrpc_envelope_next(const redbin_buffer *queue, size_t *offset, redrpc_envelope *envelope);

/* Moves all of one queue to the end of another. False when out of memory. */
bool redrpc_envelopes_move(redbin_buffer *to, redbin_buffer *from);
/* Empties a queue, and frees it if a burst made it large. */
void redrpc_envelopes_clear(redbin_buffer *queue);

#endif
