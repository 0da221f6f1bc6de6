/* A player's side of HTTP: it wraps frames and calls in requests, and checks each response. */
#ifndef TESTS_FUZZ_PLAY_WEB_H
#define TESTS_FUZZ_PLAY_WEB_H

#include "tests/fuzz/play/party.h"

#include <llhttp.h>

/* All zeros but the party is a new one. */
typedef struct web {
    party *party;
    char session[48]; /* its path, once the daemon has given one */
    bool polls;       /* its requests wait for a frame */

    /* Of the connection. */
    llhttp_t parser;
    redbin_buffer head, body; /* of the response under way */
    size_t unanswered;
    bool is_freehand; /* it has carried raw bytes, so nobody knows how many requests */
    redbin_buffer written;
    size_t successes;
} web;

/* Forgets the connection. The session stays. */
void web_hang_up(web *self);

/* Takes the steps that make requests, which it appends. `other` is the next player's. */
bool web_act(web *self, web *other, const step *now, redbin_buffer *out);
/* Notes bytes that were sent as they are. */
void web_note_raw(web *self, const uint8_t *bytes, size_t size);
void web_listen(web *self, const uint8_t *bytes, size_t size);

#endif
