/* The codec's short ways for small values, each beside the full reader or writer. */
#ifndef TESTS_SUPPORT_SHORT_WAYS_H
#define TESTS_SUPPORT_SHORT_WAYS_H

#include <redbin.h>

typedef struct short_way {
    bool taken;
    const char *fault; /* NULL if it declined and left no trace, or did as the full one does */
} short_way;

/* The options may be NULL. The first also checks the short way within the full reader. */
short_way try_small_reader(const uint8_t *data, size_t size, const redbin_read_options *options);
short_way try_small_writer(const redbin_value *value, const redbin_write_options *options);

#endif
