/* A player's end of a real socket. It never blocks. */
#ifndef TESTS_FUZZ_PLAY_LINE_H
#define TESTS_FUZZ_PLAY_LINE_H

#include "tests/fuzz/play/script.h"

/* All zeros is a closed line. */
typedef struct line {
    bool is_open;
    int socket;
    redbin_buffer unsent;
    size_t piece;   /* if not 0, the most bytes that one write has */
    bool is_stuck;  /* it does not read */
    bool has_ended; /* the other end has closed */
    size_t bytes_read;
} line;

void line_open(line *self, int socket);
void line_close(line *self);

void append(redbin_buffer *buffer, const void *bytes, size_t size);
/* Removes bytes from the start. */
void consume(redbin_buffer *buffer, size_t size);

/* Each returns whether anything happened. A line gets stuck once it has read enough for one run. */
bool line_write(line *self);
bool line_read(line *self, redbin_buffer *out);

/* Takes the steps that cut writes up, stop reading, and close the sending half. */
bool line_act(line *self, const step *now);

#endif
