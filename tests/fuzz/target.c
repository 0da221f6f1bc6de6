#include "tests/fuzz/target.h"

#include "codec/base/utf8.h"

#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

size_t deep_runs;

void require_plain_message(const char *message)
{
    size_t size = strlen(message);
    bool is_plain = size > 0 && redbin_utf8_valid_size((const uint8_t *)message, size) == size;
    for (size_t i = 0; i < size; i++)
        is_plain &= (uint8_t)message[i] >= ' ' && message[i] != 0x7F;
    if (!is_plain)
        fprintf(stderr, "the message: %s\n", message);
    require(is_plain, "a message is one line of UTF-8");
}

const char *input_as_file(const uint8_t *data, size_t size)
{
    static int file = -1;
    static char path[32];
    if (file < 0) {
        file = memfd_create("input", MFD_CLOEXEC);
        require(file >= 0 && fchmod(file, 0600) == 0, "a file in memory can be made");
        snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    }
    require(pwrite(file, data, size, 0) == (ssize_t)size && ftruncate(file, (off_t)size) == 0,
            "a file in memory can be written");
    return path;
}
