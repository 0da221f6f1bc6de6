/* Following refs. All checks of the zero-copy syntax's bounds are here. */
#include "codec/preserves_zc/layout.h"

#include "codec/base/fail.h"
#include "codec/mapping/number.h"
#include "codec/preserves_model/tree.h"

#include <string.h>

_Static_assert(sizeof(zc_place) <= sizeof(redbin_cursor), "a cursor holds a place");

static const redbin_preserves_kind kinds[] = {
    REDBIN_PRESERVES_BOOLEAN, REDBIN_PRESERVES_DOUBLE,     REDBIN_PRESERVES_INTEGER,
    REDBIN_PRESERVES_INTEGER, REDBIN_PRESERVES_STRING,     REDBIN_PRESERVES_STRING,
    REDBIN_PRESERVES_BYTES,   REDBIN_PRESERVES_BYTES,      REDBIN_PRESERVES_SYMBOL,
    REDBIN_PRESERVES_SYMBOL,  REDBIN_PRESERVES_RECORD,     REDBIN_PRESERVES_SEQUENCE,
    REDBIN_PRESERVES_SET,     REDBIN_PRESERVES_DICTIONARY, REDBIN_PRESERVES_EMBEDDED,
};

static bool is_text(redbin_preserves_kind kind)
{
    return kind >= REDBIN_PRESERVES_STRING && kind <= REDBIN_PRESERVES_SYMBOL;
}

static const char *immediate_fault(zc_place *place)
{
    if (place->kind == REDBIN_PRESERVES_BOOLEAN && place->ref >> ZC_TAG_BITS > 1)
        return "is neither 0 nor 1";
    if (!is_text(place->kind))
        return NULL;
    place->start = place->ref_offset + 1;
    place->size = place->ref >> ZC_TAG_BITS & ZC_TAG_MASK;
    return place->size == 0 || place->size > ZC_MAX_SHORT ? "in a ref must have 1 to 7 bytes"
                                                          : NULL;
}

/* A buf must end at or before `origin`, so no path through the data returns on itself. */
static const char *pointer_fault(zc_place *place, size_t origin)
{
    uint64_t distance = place->ref & ~(uint64_t)ZC_TAG_MASK;
    if (distance == 0)
        return NULL;
    if (distance > origin - ZC_DATA_OFFSET)
        return "lies before the start of the data";
    size_t buf = origin - (size_t)distance;
    uint64_t size = zc_load(place->data + buf, ZC_WORD);
    if (size > distance - ZC_WORD)
        return "runs past the place that points to it";
    place->start = buf + ZC_WORD;
    place->size = (size_t)size;
    return NULL;
}

static bool is_shortest_integer(const zc_place *place)
{
    const uint8_t *top = place->data + place->start + place->size - ZC_WORD;
    int64_t high = (int64_t)zc_load(top, ZC_WORD);
    return place->size == ZC_WORD ? !zc_is_small(high) : high != (top[-1] >= 0x80 ? -1 : 0);
}

static const char *content_fault(zc_place *place)
{
    size_t size = place->size;
    if (is_text(place->kind))
        return NULL;
    if (place->kind == REDBIN_PRESERVES_DOUBLE && size == sizeof(float)) {
        place->kind = REDBIN_PRESERVES_FLOAT;
        return NULL;
    }
    if (size % ZC_WORD != 0)
        return "is not made of whole 8-byte words";
    switch (place->kind) {
    case REDBIN_PRESERVES_INTEGER:
        return size > 0 && is_shortest_integer(place) ? NULL : "is not in its shortest form";
    case REDBIN_PRESERVES_DOUBLE:
    case REDBIN_PRESERVES_EMBEDDED:
        return size == ZC_WORD ? NULL : "must have 8 bytes";
    case REDBIN_PRESERVES_RECORD:
        return size > 0 ? NULL : "has no label";
    case REDBIN_PRESERVES_DICTIONARY:
        return size / ZC_WORD % 2 == 0 ? NULL : "has a key without a value";
    default:
        return NULL;
    }
}

/* Reads the ref at `offset`, whose distance counts back from `origin`. */
static bool follow(zc_place *place, const uint8_t *data, size_t offset, size_t origin,
                   redbin_error *error)
{
    uint64_t ref = zc_load(data + offset, ZC_WORD);
    if ((ref & ZC_TAG_MASK) == ZC_RESERVED)
        return redbin_fail_at(error, REDBIN_MALFORMED, offset, "a ref has the reserved tag F");
    *place = (zc_place){data, kinds[ref & ZC_TAG_MASK], ref, offset, 0, 0};
    const char *fault = zc_is_pointer(ref) ? pointer_fault(place, origin) : immediate_fault(place);
    if (!fault && zc_is_pointer(ref))
        fault = content_fault(place);
    return !fault || redbin_fail_at(error, REDBIN_MALFORMED, offset, "%s %s",
                                    redbin_preserves_kind_name(place->kind), fault);
}

bool redbin_zc_child(zc_place *child, const uint8_t *data, size_t start, size_t index,
                     redbin_error *error)
{
    return follow(child, data, start + index * ZC_WORD, start - ZC_WORD, error);
}

bool redbin_zc_root(zc_place *root, const uint8_t *data, size_t size, redbin_error *error)
{
    if (size < ZC_SIZE_OFFSET)
        return redbin_fail_at(error, REDBIN_MALFORMED, size, "the input ends inside the header");
    for (size_t i = 0; i < ZC_ROOT_OFFSET; i++)
        if (data[i] != (i == 0 ? ZC_MARKER : 0))
            return redbin_fail_at(error, REDBIN_MALFORMED, i,
                                  "the header is not that of zero-copy Preserves, version 0");

    uint64_t ref = zc_load(data + ZC_ROOT_OFFSET, ZC_WORD);
    size_t origin = ZC_DATA_OFFSET, end = ZC_SIZE_OFFSET;
    if (zc_is_pointer(ref) && (ref > ZC_TAG_MASK || size > ZC_SIZE_OFFSET)) {
        uint64_t length = size < origin ? UINT64_MAX : zc_load(data + ZC_SIZE_OFFSET, ZC_WORD);
        if (length > size || zc_round_up(origin + (size_t)length, ZC_UNIT) > size)
            return redbin_fail_at(error, REDBIN_MALFORMED, ZC_SIZE_OFFSET,
                                  "the data's length runs past the end of the input");
        if (length % ZC_WORD != 0)
            return redbin_fail_at(error, REDBIN_MALFORMED, ZC_SIZE_OFFSET,
                                  "the data's length is not a multiple of 8");
        origin += (size_t)length;
        end = zc_round_up(origin, ZC_UNIT);
    }
    if (size > end)
        return redbin_fail_at(error, REDBIN_MALFORMED, end, "more bytes follow the value");
    return follow(root, data, ZC_ROOT_OFFSET, origin, error);
}

zc_place redbin_zc_place_of(const redbin_cursor *cursor)
{
    zc_place place;
    memcpy(&place, cursor, sizeof place);
    return place;
}

static bool settle(redbin_cursor *cursor, const zc_place *place, bool found)
{
    *cursor = (redbin_cursor){0};
    if (found)
        memcpy(cursor, place, sizeof *place);
    return found;
}

bool redbin_cursor_open(redbin_cursor *to, const void *data, size_t size, redbin_error *error)
{
    zc_place root;
    return settle(to, &root, redbin_zc_root(&root, data, size, error));
}

bool redbin_cursor_at(redbin_cursor *to, const redbin_cursor *from, size_t index,
                      redbin_error *error)
{
    zc_place parent = redbin_zc_place_of(from), child;
    size_t length = redbin_cursor_length(from);
    if (parent.kind != REDBIN_PRESERVES_ABSENT && index >= length)
        redbin_fail_at(error, REDBIN_MISMATCH, parent.ref_offset,
                       "%s of %zu children has no child %zu",
                       redbin_preserves_kind_name(parent.kind), length, index);
    return settle(to, &child,
                  index < length &&
                      redbin_zc_child(&child, parent.data, parent.start, index, error));
}

static bool find(zc_place *found, const zc_place *parent, const char *key, redbin_error *error)
{
    if (parent->kind != REDBIN_PRESERVES_DICTIONARY)
        return redbin_fail_at(error, REDBIN_MISMATCH, parent->ref_offset, "%s is not a dictionary",
                              redbin_preserves_kind_name(parent->kind));
    size_t size = strlen(key);
    for (size_t i = 0; i < parent->size / ZC_WORD; i += 2) {
        if (!redbin_zc_child(found, parent->data, parent->start, i, error))
            return false;
        if (is_text(found->kind) && found->kind != REDBIN_PRESERVES_BYTES && found->size == size &&
            memcmp(found->data + found->start, key, size) == 0)
            return redbin_zc_child(found, parent->data, parent->start, i + 1, error);
    }
    return redbin_fail_at(error, REDBIN_MISMATCH, parent->ref_offset,
                          "a dictionary has no key \"%s\"", key);
}

bool redbin_cursor_find(redbin_cursor *to, const redbin_cursor *from, const char *key,
                        redbin_error *error)
{
    zc_place parent = redbin_zc_place_of(from), value;
    return settle(to, &value,
                  parent.kind != REDBIN_PRESERVES_ABSENT && find(&value, &parent, key, error));
}

redbin_preserves_kind redbin_cursor_kind(const redbin_cursor *cursor)
{
    return redbin_zc_place_of(cursor).kind;
}

size_t redbin_cursor_length(const redbin_cursor *cursor)
{
    zc_place place = redbin_zc_place_of(cursor);
    return kind_is_compound(place.kind) ? place.size / ZC_WORD : 0;
}

bool redbin_cursor_get_boolean(const redbin_cursor *cursor, bool *boolean)
{
    zc_place place = redbin_zc_place_of(cursor);
    if (place.kind != REDBIN_PRESERVES_BOOLEAN)
        return false;
    *boolean = place.ref != 0;
    return true;
}

bool redbin_cursor_get_integer(const redbin_cursor *cursor, int64_t *integer)
{
    zc_place place = redbin_zc_place_of(cursor);
    if (place.kind != REDBIN_PRESERVES_INTEGER || place.size > ZC_WORD)
        return false;
    *integer = place.size == 0 ? zc_small_integer(place.ref)
                               : (int64_t)zc_load(place.data + place.start, ZC_WORD);
    return true;
}

bool redbin_cursor_get_double(const redbin_cursor *cursor, double *number)
{
    zc_place place = redbin_zc_place_of(cursor);
    if (place.kind != REDBIN_PRESERVES_FLOAT && place.kind != REDBIN_PRESERVES_DOUBLE)
        return false;
    *number = redbin_float_widen(zc_load(place.data + place.start, place.size), place.size);
    return true;
}

const uint8_t *redbin_cursor_get_bytes(const redbin_cursor *cursor, size_t *size)
{
    zc_place place = redbin_zc_place_of(cursor);
    if (size)
        *size = is_text(place.kind) ? place.size : 0;
    return is_text(place.kind) ? place.data + place.start : NULL;
}
