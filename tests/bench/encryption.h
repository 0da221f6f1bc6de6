/* The load generator's end of an encrypted connection. */
#ifndef TESTS_BENCH_ENCRYPTION_H
#define TESTS_BENCH_ENCRYPTION_H

#include "tests/bench/bench.h"

typedef struct encryption encryption;

/* Both shake hands on a blocking socket. `suite` is as in the C client's options. */
encryption *encryption_by_key(int socket, const char *key_file, const char *suite);
encryption *encryption_by_tls(int socket, const char *certificate);
void encryption_free(encryption *self);

/* Each takes all of its first buffer that it can, and appends to its second. */
void encryption_seal(encryption *self, redbin_buffer *plain, redbin_buffer *sealed);
void encryption_open(encryption *self, redbin_buffer *sealed, redbin_buffer *plain);

#endif
