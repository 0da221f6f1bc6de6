/*
 * A peer with a key, written from the protocol with libsodium alone: it shares no code with
 * proto/auth. Any failure fails the test.
 */
#ifndef TESTS_SERVER_KEYED_H
#define TESTS_SERVER_KEYED_H

#include "tests/support/wire.h"

#define HMAC "hmac-sha256"
#define CHACHA "chacha20-poly1305"

/* A secret's digits: one byte, 32 times. */
#define EIGHT_TIMES(text) text text text text text text text text
#define SECRET(byte) EIGHT_TIMES(byte byte byte byte)

typedef struct keyed {
    wire *wire;
    bool encrypts;
    uint8_t sending_key[32], receiving_key[32];
    uint64_t sent, received; /* the counters */
} keyed;

/* Connects and exchanges the hellos, which proves nothing yet. Close it with keyed_close. */
keyed keyed_greet(const char *address, const char *suite, const char *name, const char *secret);
/* The same, but the suite that the daemon hears is `heard_suite`, as if changed on the way. */
keyed keyed_greet_as(const char *address, const char *suite, const char *heard_suite,
                     const char *name, const char *secret);
/* Greets, and proves the key with a ping. */
keyed keyed_connect(const char *address, const char *suite, const char *name, const char *secret);
void keyed_close(keyed *peer);

/* The next frame of the peer, for a payload or for a message in Red text. The caller frees it. */
redbin_buffer keyed_seal_payload(keyed *peer, const void *payload, size_t size);
redbin_buffer keyed_seal(keyed *peer, const char *text);
void keyed_say(keyed *peer, const char *format, ...) REDBIN_PRINTF(2, 3);

/* The next whole frame as it came, to be freed; empty if the daemon has closed. */
redbin_buffer keyed_take_frame(keyed *peer);
/* The message of the daemon's next frame, until the one after; NULL if the tag is bad. */
const redbin_value *keyed_open(keyed *peer, redbin_buffer *frame);
/* The next message, whose tag must be good and whose text must match as for wire_expect. */
const redbin_value *keyed_expect(keyed *peer, const char *pattern);
/* Requires that nothing comes before the answer to a ping sent now. */
void keyed_expect_quiet(keyed *peer);

#endif
