#include "codec/graph/key.h"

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

static size_t hash_key(const redbin_key *key, redbin_match precision)
{
    if (key->width == KEY_RAW && redbin_type_in(key->kind, LOOSE_TYPES)) {
        key_numbers numbers = numbers_of(key);
        return (size_t)redbin_hash_bytes(&numbers, sizeof numbers);
    }
    if (key->width == KEY_RAW)
        return (size_t)redbin_hash_bytes(key->data, key->size);
    redbin_hasher hasher = redbin_hash_start();
    redbin_hash_add(&hasher, precision);
    for (size_t at = 0; at < key->size;) {
        uint32_t code_point = next_code_point(key, &at);
        redbin_hash_add(&hasher,
                        precision == MATCH_EXACT ? code_point : redbin_fold_case(code_point));
    }
    return (size_t)redbin_hash_finish(&hasher);
}

/*
 * The index holds entry numbers from 1, by linear probing. The first key of those that differ only
 * in case is filed under its folded hash and the others under their exact ones: otherwise all the
 * spellings of one long word would collide.
 */
typedef struct hash_index {
    uint32_t *slots;
    size_t size;
} hash_index;

static size_t slot_count(size_t capacity)
{
    return capacity <= REDBIN_MAX_UNINDEXED ? 0 : capacity + capacity / 2;
}

static hash_index index_of(const redbin_entries *entries)
{
    return (hash_index){(uint32_t *)(entries->keys + entries->capacity * entries->stride),
                        slot_count(entries->capacity)};
}

static size_t first_slot(hash_index index, size_t hash)
{
    return (size_t)((uint64_t)(uint32_t)hash * index.size >> 32);
}

static size_t next_slot(hash_index index, size_t slot)
{
    return slot + 1 < index.size ? slot + 1 : 0;
}

uint64_t redbin_entries_size(size_t capacity, size_t stride)
{
    return (uint64_t)capacity * stride * sizeof(redbin_value *) +
           (uint64_t)slot_count(capacity) * sizeof(uint32_t);
}

redbin_entries redbin_entries_of(const redbin_node *node)
{
    size_t room = node->base.unit ? (size_t)1 << node->base.unit : 0;
    if (node->base.type == REDBIN_MAP) {
        size_t count = node->base.length / 2;
        return (redbin_entries){node->items, count, room ? room / 2 : count, 2};
    }
    const redbin_context *context = (const redbin_context *)node;
    return (redbin_entries){context->names, context->name_count, room ? room : context->name_count,
                            1};
}

/* Keeps the better match in `found`; true once it is exact. */
static bool try_entry(const redbin_entries *entries, size_t entry, const redbin_key *wanted,
                      redbin_found *found)
{
    redbin_key key = redbin_key_of(entries->keys[entry * entries->stride]);
    redbin_match match = redbin_key_match(wanted, &key);
    if (match > found->match)
        *found = (redbin_found){match, entry};
    return match == MATCH_EXACT;
}

/* Returns the free slot where the key would be filed. */
static uint32_t *search_index(const redbin_entries *entries, const redbin_key *key,
                              redbin_found *found)
{
    hash_index index = index_of(entries);
    size_t i = first_slot(index, hash_key(key, MATCH_BUT_CASE));
    for (; index.slots[i]; i = next_slot(index, i))
        try_entry(entries, index.slots[i] - 1, key, found);
    if (found->match == MATCH_BUT_CASE) {
        i = first_slot(index, hash_key(key, MATCH_EXACT));
        for (; index.slots[i]; i = next_slot(index, i))
            try_entry(entries, index.slots[i] - 1, key, found);
    }
    return &index.slots[i];
}

redbin_found redbin_entries_find(const redbin_entries *entries, const redbin_key *key)
{
    redbin_found found = {MATCH_NONE, 0};
    if (entries->capacity > REDBIN_MAX_UNINDEXED) {
        search_index(entries, key, &found);
        return found;
    }
    for (size_t i = 0; i < entries->count && !try_entry(entries, i, key, &found); i++)
        continue;
    return found;
}

redbin_found redbin_entries_find_first(const redbin_entries *entries, const redbin_key *key)
{
    redbin_found found = {MATCH_NONE, 0};
    if (entries->capacity <= REDBIN_MAX_UNINDEXED) {
        for (size_t i = 0; i < entries->count && !found.match; i++)
            try_entry(entries, i, key, &found);
        return found;
    }
    hash_index index = index_of(entries);
    size_t i = first_slot(index, hash_key(key, MATCH_BUT_CASE));
    for (; index.slots[i] && !found.match; i = next_slot(index, i))
        try_entry(entries, index.slots[i] - 1, key, &found);
    return found;
}

const uint32_t *redbin_entries_free_slot(const redbin_entries *entries, const redbin_key *key)
{
    redbin_found found = {MATCH_NONE, 0};
    return entries->capacity > REDBIN_MAX_UNINDEXED ? search_index(entries, key, &found) : NULL;
}

static redbin_match file_entry(const redbin_entries *entries, size_t entry)
{
    redbin_key key = redbin_key_of(entries->keys[entry * entries->stride]);
    redbin_found found = {MATCH_NONE, 0};
    *search_index(entries, &key, &found) = (uint32_t)entry + 1;
    return found.match;
}

void redbin_entries_add_last(const redbin_entries *entries)
{
    if (entries->capacity > REDBIN_MAX_UNINDEXED)
        file_entry(entries, entries->count - 1);
}

size_t redbin_entries_index(const redbin_entries *entries, redbin_match clash)
{
    bool indexed = entries->capacity > REDBIN_MAX_UNINDEXED;
    if (indexed)
        memset(index_of(entries).slots, 0, slot_count(entries->capacity) * sizeof(uint32_t));
    for (size_t i = 0; i < entries->count; i++) {
        redbin_entries earlier = *entries;
        earlier.count = i;
        redbin_key key = redbin_key_of(entries->keys[i * entries->stride]);
        if ((indexed ? file_entry(entries, i) : redbin_entries_find(&earlier, &key).match) >= clash)
            return i;
    }
    return entries->count;
}
