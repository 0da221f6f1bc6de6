/* What passes between the loop and the threads that talk to NATS, packed in a buffer. */
#ifndef SERVER_CLUSTER_LETTER_H
#define SERVER_CLUSTER_LETTER_H

#include <redbin/buffer.h>

typedef enum redrpc_letter_kind {
    LETTER_MESSAGE,
    LETTER_LISTEN, /* subscribe to the subject */
    LETTER_SERVE,  /* the same, in the queue group */
    LETTER_LEAVE,  /* end that, and take in what is already on its way */
    LETTER_LEAVE_ALL
} redrpc_letter_kind;

typedef struct redrpc_letter {
    redrpc_letter_kind kind;
    const char *subject;
    const char *reply; /* may be empty */
    const uint8_t *data;
    size_t size;
} redrpc_letter;

/* Copies it to the end of the bag. False when out of memory, and the bag is as it was. */
bool redrpc_letter_put(redbin_buffer *bag, const redrpc_letter *letter);
/* Reads the letter at `*offset`, pointing into the bag, and moves on. False at the end. */
bool redrpc_letter_next(const redbin_buffer *bag, size_t *offset, redrpc_letter *letter);

/* Moves all of one bag to the end of another. False when out of memory. */
bool redrpc_letters_move(redbin_buffer *to, redbin_buffer *from);
/* Empties a bag, and frees it if a burst made it large. */
void redrpc_letters_clear(redbin_buffer *bag);

#endif
