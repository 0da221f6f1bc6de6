#include "codec/pack/format.h"

#include <string.h>

bool redbin_pack_take_key(const char **format, char name[PACK_KEY_SIZE])
{
    pack_peek(format);
    size_t size = strcspn(*format, ": \t\n[]{}#|");
    if (size == 0 || size >= PACK_KEY_SIZE || (*format)[size] != ':')
        return false;
    memcpy(name, *format, size);
    name[size] = '\0';
    *format += size + 1;
    return true;
}
