/* Files for tests. Any failure fails the test. */
#ifndef TESTS_SUPPORT_FILES_H
#define TESTS_SUPPORT_FILES_H

#include <redbin/buffer.h>

#define DATA_DIR SOURCE_DIR "/tests/data"

/* The whole file, with an uncounted NUL after it. The caller frees it. */
redbin_buffer file_read(const char *path);
/* Writes a file that only its owner may read. */
void file_write(const char *path, const void *data, size_t size);

/* A path in this test's own folder. The folder and the string go when the test's process ends. */
const char *scratch_path(const char *name);
/* The same, for a new file that holds `text`. */
const char *scratch_file(const char *name, const char *text);

#endif
