#include "tests/fuzz/base/target.h"

#include "codec/base/utf8.h"

#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

size_t deep_runs;

void require_utf8(const char *text)
{
    size_t size = strlen(text);
    require(redbin_utf8_valid_size((const uint8_t *)text, size) == size, "text is UTF-8");
}

void require_plain_message(const char *message)
{
    require_utf8(message);
    require(*message != '\0', "a message is not empty");
    for (; *message; message++)
        require((uint8_t)*message >= ' ' && *message != 0x7F, "a message has no control character");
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
