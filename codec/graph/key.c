#include "codec/graph/key.h"

#include "codec/base/decimal.h"
#include "codec/base/hash.h"
#include "codec/base/utf8.h"

#include <math.h>

/* Some of their bits do not count: a NaN's payload, and the zone of a date without a time. */
#define LOOSE_TYPES (FLOAT_TYPES | POINT_TYPES | TYPE_BIT(DATE))

typedef struct key_numbers {
    double of[3];
} key_numbers;

redbin_key redbin_key_of(const redbin_value *value)
{
    if (redbin_type_in(value->type, WORD_TYPES)) {
        unsigned kind = redbin_type_in(value->type, ANY_WORD_TYPES) ? REDBIN_WORD : value->type;
        return (redbin_key){(const uint8_t *)redbin_name_of(value), value->length, KEY_UTF8, kind};
    }
    if (redbin_type_in(value->type, NODE_TYPES)) {
        const redbin_node *node = redbin_node_of(value);
        size_t head = redbin_head_of(value), unit = node->base.unit;
        return (redbin_key){node->bytes + head * unit, (node->base.length - head) * unit,
                            value->type == REDBIN_BINARY ? KEY_RAW : node->base.unit, value->type};
    }
    if (value->type == REDBIN_TUPLE)
        return (redbin_key){redbin_payload_of(value), value->unit, KEY_RAW, REDBIN_TUPLE};
    /* From `unit` on, so that money's sign counts. */
    size_t skipped = offsetof(redbin_value, unit);
    return (redbin_key){(const uint8_t *)value + skipped, redbin_cell_size(value) - skipped,
                        KEY_RAW, value->type};
}

redbin_key redbin_text_key(const char *text)
{
    return (redbin_key){(const uint8_t *)text, strlen(text), KEY_UTF8, KEY_ANY_TEXT};
}

/* What counts in a key of LOOSE_TYPES. */
static key_numbers numbers_of(const redbin_key *key)
{
    const redbin_value *value = (const redbin_value *)(key->data - offsetof(redbin_value, unit));
    if (value->type == REDBIN_DATE) {
        redbin_date date = redbin_get_date(value);
        return (key_numbers){{date.year * 512.0 + date.month * 32 + date.day,
                              date.has_time ? date.time + 0.0 : -1,
                              date.has_time ? date.zone_minutes : 0}};
    }
    if (value->type == REDBIN_PERCENT && !isnan(redbin_get_float(value)))
        return (key_numbers){{redbin_percent_typed(redbin_get_float(value))}};
    redbin_point point = redbin_get_point(value);
    key_numbers numbers = {
        {redbin_is(value, FLOAT_TYPES) ? redbin_get_float(value) : point.x, point.y, point.z}};
    for (size_t i = 0; i < 3; i++)
        if (isnan(numbers.of[i]))
            numbers.of[i] = NAN;
    return numbers;
}

static bool same_raw(const redbin_key *a, const redbin_key *b)
{
    if (!redbin_type_in(a->kind, LOOSE_TYPES))
        return a->size == b->size && memcmp(a->data, b->data, a->size) == 0;
    key_numbers x = numbers_of(a), y = numbers_of(b);
    return memcmp((const uint8_t *)&x, (const uint8_t *)&y, sizeof x) == 0;
}

/* A byte that is not UTF-8 gives a number that is no code point, and so matches nothing. */
static inline uint32_t next_code_point(const redbin_key *key, size_t *at)
{
    const uint8_t *data = key->data + *at;
    if (key->width != KEY_UTF8) {
        *at += key->width;
        return redbin_load_unit(data, key->width);
    }
    uint32_t code_point = data[0];
    size_t size = code_point < 0x80 ? 1 : redbin_utf8_decode(data, key->size - *at, &code_point);
    *at += size ? size : 1;
    return size ? code_point : REDBIN_MAX_CODE_POINT + 1;
}

static bool kinds_match(unsigned wanted, unsigned kind)
{
    return wanted == KEY_ANY_TEXT ? redbin_type_in(kind, WORD_TYPES | STRING_TYPES)
                                  : wanted == kind;
}

redbin_match redbin_key_match(const redbin_key *wanted, const redbin_key *key)
{
    if (!kinds_match(wanted->kind, key->kind))
        return MATCH_NONE;
    if (key->width == KEY_RAW)
        return same_raw(wanted, key) ? MATCH_EXACT : MATCH_NONE;
    redbin_match match = MATCH_EXACT;
    size_t i = 0, j = 0;
    while (i < wanted->size && j < key->size) {
        uint32_t a = next_code_point(wanted, &i), b = next_code_point(key, &j);
        if (a == b)
            continue;
        if (redbin_fold_case(a) != redbin_fold_case(b))
            return MATCH_NONE;
        match = MATCH_BUT_CASE;
    }
    return i == wanted->size && j == key->size ? match : MATCH_NONE;
}

bool redbin_names_match(const redbin_value *a, const redbin_value *b)
{
    if (redbin_name_of(a) == redbin_name_of(b))
        return true;
    redbin_key wanted = redbin_key_of(a), key = redbin_key_of(b);
    wanted.kind = key.kind;
    return redbin_key_match(&wanted, &key) != MATCH_NONE;
}

bool redbin_ascii_names_match(const char *a, const char *b)
{
    for (; *a && *b; a++, b++) {
        if ((*a & 0x80) || redbin_fold_case((uint8_t)*a) != redbin_fold_case((uint8_t)*b))
            return false;
    }
    return *a == *b;
}

/* Several characters go in at a time, whatever the width of their units. */
uint64_t redbin_key_hash(const redbin_key *key, redbin_match precision)
{
    if (key->width == KEY_RAW && redbin_type_in(key->kind, LOOSE_TYPES)) {
        key_numbers numbers = numbers_of(key);
        return redbin_hash_bytes(&numbers, sizeof numbers);
    }
    if (key->width == KEY_RAW)
        return redbin_hash_bytes(key->data, key->size);
    redbin_hasher hasher = redbin_hash_start();
    uint64_t pending = precision; /* never 0, so that leading NULs count */
    for (size_t at = 0; at < key->size;) {
        uint32_t c = next_code_point(key, &at);
        if (precision != MATCH_EXACT)
            c = c >= 0x80 ? redbin_fold_case(c) : c - 'a' < 26 ? c - ('a' - 'A') : c;
        unsigned bits = c < 0x80 ? 8 : 24;
        if (pending >> (64 - bits)) {
            redbin_hash_add(&hasher, pending);
            pending = 1;
        }
        pending = pending << bits | (c < 0x80 ? c : 0x800000 | c);
    }
    redbin_hash_add(&hasher, pending);
    return redbin_hash_finish(&hasher);
}
