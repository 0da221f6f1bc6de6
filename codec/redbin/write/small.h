/*
 * A short way for what most messages are: a small tree of common values in the default form.
 *
 * It gives the very bytes of the full writer, or declines, which leaves the output as it was. What
 * needs a reference, a check for Red or an error message is declined.
 */
#ifndef CODEC_REDBIN_WRITE_SMALL_H
#define CODEC_REDBIN_WRITE_SMALL_H

#include "codec/redbin/write/scalars.h"

enum {
    /* These bound the work that is wasted on a value that is declined late. */
    SMALL_VALUES = 64,
    SMALL_BYTES = 2048, /* in all its strings and binaries */
    SMALL_DEPTH = 16,
    SMALL_RECORD = 16 /* the most that a value takes beside those bytes, padding included */
};

typedef struct small_writer {
    size_t values_left, bytes_left;
    /* Each filter has a bit for every entry of its list, so that most are added with no search. */
    uint64_t node_filter, symbol_filter;
    size_t node_count, symbol_count;
    size_t text_size;
    const redbin_node *nodes[SMALL_VALUES];
    const redbin_value *symbols[SMALL_VALUES];
    uint8_t records[SMALL_VALUES * SMALL_RECORD + SMALL_BYTES];
} small_writer;

typedef struct item_range {
    const redbin_value *const *next, *const *end;
} item_range;

REDBIN_INLINE bool is_first_visit(small_writer *w, const redbin_node *node)
{
    uint64_t bit = redbin_start_bit(node);
    for (size_t i = 0; REDBIN_UNLIKELY(w->node_filter & bit) && i < w->node_count; i++)
        if (w->nodes[i] == node)
            return false;
    w->node_filter |= bit;
    w->nodes[w->node_count++] = node;
    return true;
}

REDBIN_INLINE uint32_t small_symbol_number(small_writer *w, const redbin_value *word)
{
    const char *name = redbin_name_of(word);
    uint64_t bit = (uint64_t)1 << ((uint8_t)*name + word->length * 5) % 64;
    for (size_t i = 0; REDBIN_UNLIKELY(w->symbol_filter & bit) && i < w->symbol_count; i++) {
        const char *known = redbin_name_of(w->symbols[i]);
        if (known == name || (w->symbols[i]->length == word->length && *known == *name &&
                              memcmp(known, name, word->length) == 0))
            return (uint32_t)i;
    }
    w->symbol_filter |= bit;
    w->text_size += padded_symbol_size(word->length);
    w->symbols[w->symbol_count] = word;
    return (uint32_t)w->symbol_count++;
}

/* These return the place after the record, or NULL to decline. */

REDBIN_INLINE uint8_t *put_small_packed(small_writer *w, uint8_t *at, const redbin_value *series)
{
    const redbin_node *node = redbin_node_of(series);
    size_t size = (size_t)node->base.length * node->base.unit;
    if (size > w->bytes_left || !is_first_visit(w, node))
        return NULL;
    w->bytes_left -= size;
    uint32_t header = header_of(series) | (uint32_t)node->base.unit << 8;
    at = put_word(put_series_header(at, header, redbin_head_of(series)), node->base.length);
    put_word(at + (size & ~(size_t)3), 0);
    memcpy(at, node->bytes, size);
    return at + ((size + 3) & ~(size_t)3);
}

/* A container's node is put in `opened`. */
REDBIN_INLINE uint8_t *put_small_record(small_writer *w, uint8_t *at, const redbin_value *value,
                                        const redbin_node **opened)
{
    uint32_t header = header_of(value);
    switch (value->type) {
    case REDBIN_UNSET:
    case REDBIN_NONE:
        return put_header(at, header);
    case REDBIN_LOGIC:
    case REDBIN_INTEGER:
    case REDBIN_CHAR:
        return put_word(put_header(at, header), value->bits);
    case REDBIN_FLOAT:
    case REDBIN_PERCENT:
    case REDBIN_TIME:
        return put_float(w->records, at, header, redbin_scalar_of(value)->number);
    case REDBIN_PAIR:
        return put_pair(at, header, value);
    case REDBIN_DATE:
        return put_date(at, header, value);
    case REDBIN_WORD:
    case REDBIN_SET_WORD:
    case REDBIN_LIT_WORD:
    case REDBIN_GET_WORD:
    case REDBIN_REFINEMENT:
        if ((value->flags & CELL_BOUND) || is_byte_order_mark(redbin_name_of(value), value->length))
            return NULL;
        at = put_word(put_header(at, header | HEADER_SET), small_symbol_number(w, value));
        return put_signed(at, -1);
    case REDBIN_STRING:
    case REDBIN_FILE:
    case REDBIN_URL:
    case REDBIN_TAG:
    case REDBIN_EMAIL:
    case REDBIN_REF:
    case REDBIN_BINARY:
        return put_small_packed(w, at, value);
    case REDBIN_BLOCK:
    case REDBIN_PAREN:
    case REDBIN_PATH:
    case REDBIN_LIT_PATH:
        *opened = redbin_node_of(value);
        at = put_series_header(at, header, redbin_head_of(value));
        return put_word(at, (*opened)->base.length);
    case REDBIN_MAP:
        *opened = redbin_node_of(value);
        return put_word(put_header(at, header), (*opened)->base.length);
    default:
        return NULL;
    }
}

REDBIN_INLINE uint8_t *put_small_records(small_writer *w, const redbin_value *root)
{
    item_range outer[SMALL_DEPTH], *top = outer, open = {&root, &root + 1};
    for (uint8_t *at = w->records;;) {
        const redbin_node *opened = NULL;
        if (!(at = put_small_record(w, at, *open.next++, &opened)))
            return NULL;
        if (opened) {
            size_t count = opened->base.length;
            if (count > w->values_left || top == outer + SMALL_DEPTH || !is_first_visit(w, opened))
                return NULL;
            w->values_left -= count;
            *top++ = open;
            open = (item_range){opened->items, count ? opened->items + count : opened->items};
        }
        while (open.next == open.end) {
            if (top == outer)
                return at;
            open = *--top;
        }
    }
}

REDBIN_INLINE uint8_t *put_small_symbols(const small_writer *w, uint8_t *at)
{
    size_t count = w->symbol_count;
    at = put_word(put_word(at, (uint32_t)count), (uint32_t)w->text_size);
    uint8_t *text = at + count * 4, *end = text;
    for (size_t i = 0; i < count; i++) {
        const redbin_value *word = w->symbols[i];
        at = put_word(at, (uint32_t)(end - text));
        end = put_padded_symbol(end, redbin_name_of(word), word->length);
    }
    return end;
}

REDBIN_INLINE bool write_small(const redbin_value *value, const redbin_write_options *options,
                               redbin_buffer *out)
{
    small_writer w;
    w.values_left = SMALL_VALUES - 1;
    w.bytes_left = SMALL_BYTES;
    w.node_filter = w.symbol_filter = 0;
    w.node_count = w.symbol_count = w.text_size = 0;
    const uint8_t *end = options->max_depth < SMALL_DEPTH ? NULL : put_small_records(&w, value);
    if (!end)
        return false;

    size_t records_size = (size_t)(end - w.records), size = PREAMBLE_SIZE + 8 + records_size;
    if (w.symbol_count)
        size += 8 + w.symbol_count * 4 + w.text_size;
    if (size > options->max_size || size > MAX_PAYLOAD_SIZE ||
        (size > out->capacity - out->size && !redbin_buffer_reserve(out, size)))
        return false;
    uint8_t *at = put_preamble(out->data + out->size, 2, w.symbol_count ? PAYLOAD_SYMBOLS : 0);
    out->size += size;
    at = put_word(put_word(at, 1), (uint32_t)records_size);
    memcpy(w.symbol_count ? put_small_symbols(&w, at) : at, w.records, records_size);
    return true;
}

#endif
