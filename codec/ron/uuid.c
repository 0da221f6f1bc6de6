#include "codec/ron/uuid.h"

#include "codec/mapping/marker.h"

#include <string.h>

enum {
    WORD_SIZE = 8,
    PAYLOAD_BITS = 60,
    DIGIT_BITS = 6,
    MAX_TEXT = 23 /* "A/", ten digits, a version, ten digits */
};

static const char digits[] = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_abcdefghijklmnopqrstuvwxyz~";
static const char varieties[] = "0123456789ABCDEF";
static const char versions[] = "$%+-";

ron_uuid redbin_uuid_load(const uint8_t *bytes, size_t size)
{
    size_t value_size = size > WORD_SIZE ? size - WORD_SIZE : size;
    return (ron_uuid){redbin_load_big_endian(bytes, value_size) << 8 * (WORD_SIZE - value_size),
                      redbin_load_big_endian(bytes + value_size, size - value_size)};
}

void redbin_uuid_store(uint8_t *bytes, size_t size, ron_uuid uuid)
{
    size_t value_size = size > WORD_SIZE ? size - WORD_SIZE : size;
    redbin_store_big_endian(bytes, value_size, uuid.value >> 8 * (WORD_SIZE - value_size));
    redbin_store_big_endian(bytes + value_size, size - value_size, uuid.origin);
}

size_t redbin_uuid_size(ron_uuid uuid)
{
    size_t size = 1;
    for (uint64_t rest = uuid.value << 8; rest != 0; rest <<= 8)
        size++;
    return uuid.origin ? size + WORD_SIZE : size;
}

/* Zero digits at the end are left out. */
static char *put_payload(char *out, uint64_t word)
{
    uint64_t rest = word << (64 - PAYLOAD_BITS);
    do {
        *out++ = digits[rest >> (64 - DIGIT_BITS)];
        rest <<= DIGIT_BITS;
    } while (rest != 0);
    return out;
}

const redbin_value *redbin_uuid_to_red(redbin_graph *graph, ron_uuid uuid)
{
    uint64_t variety = uuid.value >> PAYLOAD_BITS, version = uuid.origin >> PAYLOAD_BITS;
    if (version >= strlen(versions)) {
        uint8_t bytes[UUID_SIZE];
        redbin_uuid_store(bytes, sizeof bytes, uuid);
        return redbin_new_marked(graph, MARKER_UUID, redbin_new_binary(graph, bytes, sizeof bytes));
    }

    char text[MAX_TEXT + 1], *end = text;
    if (variety != 0) {
        *end++ = varieties[variety];
        *end++ = '/';
    }
    end = put_payload(end, uuid.value);
    if (uuid.origin != 0) {
        *end++ = versions[version];
        end = put_payload(end, uuid.origin);
    }
    *end = '\0';
    return redbin_new_marked(graph, MARKER_UUID, redbin_new_string(graph, text));
}

/* Takes a character of the alphabet, and adds its number to `word` at this bit. */
static bool take(const char **text, const char *alphabet, uint64_t *word, int shift)
{
    const char *found = **text ? strchr(alphabet, **text) : NULL;
    if (!found)
        return false;
    *word |= (uint64_t)(found - alphabet) << shift;
    ++*text;
    return true;
}

static bool take_payload(const char **text, uint64_t *word)
{
    int shift = PAYLOAD_BITS;
    while (shift > 0 && take(text, digits, word, shift - DIGIT_BITS))
        shift -= DIGIT_BITS;
    return shift < PAYLOAD_BITS;
}

bool redbin_uuid_from_red(const redbin_value *value, ron_uuid *uuid)
{
    if (redbin_marker_of(value) != MARKER_UUID)
        return false;
    const redbin_value *item = redbin_at(value, 1);
    if (redbin_type_of(item) == REDBIN_BINARY) {
        size_t size;
        *uuid = redbin_uuid_load(redbin_get_bytes(item, &size), UUID_SIZE);
        return true;
    }

    char ascii[MAX_TEXT + 1];
    const char *text = ascii;
    *uuid = (ron_uuid){0};
    if (!redbin_get_ascii(item, ascii, sizeof ascii))
        return false;
    if (text[0] && text[1] == '/' && take(&text, varieties, &uuid->value, PAYLOAD_BITS))
        text++;
    if (!take_payload(&text, &uuid->value))
        return false;
    if (take(&text, versions, &uuid->origin, PAYLOAD_BITS) && !take_payload(&text, &uuid->origin))
        return false;
    return *text == '\0';
}
