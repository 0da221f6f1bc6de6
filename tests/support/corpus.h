/* The bytes that real Red builds wrote for the cases of tests/data/cases.tsv. */
#ifndef TESTS_SUPPORT_CORPUS_H
#define TESTS_SUPPORT_CORPUS_H

#include <redbin/buffer.h>

typedef enum corpus_writer {
    RED_0_6_6,
    RED_2026_DEFAULT,
    RED_2026_COMPACT,
    RED_2021,
    CORPUS_WRITERS
} corpus_writer;

typedef struct corpus_case {
    const char *name;
    redbin_buffer payload;
    bool red_loads;   /* whether the Red that wrote it reads it back */
    const char *mold; /* that Red's text of it; may be empty */
} corpus_case;

/* All the cases of one writer. They last as long as the process. */
const corpus_case *corpus_cases(corpus_writer writer, size_t *count);
/* One of them; fails the test if there is none. */
const corpus_case *corpus_find(corpus_writer writer, const char *name);

/* The bytes for hexadecimal digits, among which spaces may stand. The caller frees them. */
redbin_buffer bytes_from_hex(const char *hex);

#endif
