/*
 * A short way for what most messages are: a small tree of common values in the default form.
 *
 * It takes only what is evidently valid, and leaves the graph alone until it has succeeded. It
 * never says what is wrong: whatever it declines goes to the full reader, which defines the format.
 */
#include "codec/base/utf8.h"
#include "codec/graph/key.h"
#include "codec/graph/scalar.h"
#include "codec/redbin/read/reader.h"
#include "codec/redbin/redbin.h"

enum {
    SMALL_PAYLOAD = 2048, /* bounds the work that is wasted on one that is declined late */
    SMALL_DEPTH = 16
};

/* Its address goes only to inline functions, so it lives in registers. */
typedef struct small_reader {
    const uint8_t *at, *end;
    uint8_t *free, *limit;
    const redbin_word *symbols;
    uint32_t symbol_count;
    bool borrow;
} small_reader;

typedef struct slots {
    const redbin_value **next, **end;
} slots;

REDBIN_INLINE bool has_bytes(const small_reader *r, uint64_t size)
{
    return size <= (size_t)(r->end - r->at);
}

REDBIN_INLINE uint32_t field(const small_reader *r, size_t index)
{
    return redbin_load32(r->at + index * 4);
}

/* Passes a record, and returns memory for its cell; or NULL if either is not there. */
REDBIN_INLINE void *take(small_reader *r, uint64_t record_size, uint64_t cell_size)
{
    cell_size = redbin_arena_rounded(cell_size);
    if (REDBIN_UNLIKELY(!has_bytes(r, record_size) || cell_size > (size_t)(r->limit - r->free)))
        return NULL;
    void *cell = r->free;
    REDBIN_ASSUME(cell);
    r->at += record_size;
    r->free += cell_size;
    return cell;
}

/* The size of an ASCII name that is padded to 8 bytes; 0 for any other. */
REDBIN_INLINE size_t name_size(const uint8_t *name, size_t room)
{
    for (size_t done = 0; room - done >= 8; done += 8) {
        size_t run = redbin_ascii_run(redbin_load64(name + done));
        if (run < 8)
            return name[done + run] ? 0 : done + run;
    }
    return 0;
}

/* As Red lays them out: one after another, each padded to 8 bytes. */
REDBIN_INLINE bool read_symbols(small_reader *r)
{
    if (!has_bytes(r, 8))
        return false;
    uint64_t count = field(r, 0), text_size = field(r, 1);
    const uint8_t *offsets = r->at + 8;
    redbin_word *symbols =
        take(r, 8 + count * 4 + text_size, count * sizeof *symbols + (r->borrow ? 0 : text_size));
    if (!symbols)
        return false;
    const uint8_t *text = offsets + count * 4;
    const char *names =
        r->borrow ? (const char *)text : memcpy(symbols + count, text, (size_t)text_size);
    size_t offset = 0;
    for (size_t i = 0; i < count; i++) {
        size_t size = name_size(text + offset, (size_t)text_size - offset);
        if (size == 0 || redbin_load32(offsets + i * 4) != offset)
            return false;
        symbols[i] = (redbin_word){cell_for(REDBIN_WORD, 0, (uint32_t)size), names + offset};
        offset += padded_symbol_size(size);
    }
    r->symbols = symbols;
    r->symbol_count = (uint32_t)count;
    return offset == text_size;
}

REDBIN_INLINE bool read_header(small_reader *r)
{
    if (!has_bytes(r, PREAMBLE_SIZE + 8) || memcmp(r->at, REDBIN_MAGIC "\2", FLAGS_AT) != 0)
        return false;
    uint32_t flags = r->at[FLAGS_AT], roots = field(r, 2), size = field(r, 3);
    r->at += PREAMBLE_SIZE + 8;
    return roots == 1 && (flags == PAYLOAD_SYMBOLS ? read_symbols(r) : flags == 0) &&
           size == (size_t)(r->end - r->at);
}

REDBIN_INLINE const redbin_value *read_constant(small_reader *r, uint32_t header, unsigned constant)
{
    r->at += 4;
    return &redbin_constants[constant][header >> 31];
}

REDBIN_INLINE const redbin_value *read_logic(small_reader *r, uint32_t header)
{
    if (!has_bytes(r, 8))
        return NULL;
    r->at += 4;
    return read_constant(r, header, field(r, 0) ? CONSTANT_TRUE : CONSTANT_FALSE);
}

REDBIN_INLINE const redbin_value *read_bits(small_reader *r, uint32_t header, uint32_t most)
{
    redbin_value *cell = take(r, 8, sizeof *cell);
    if (!cell)
        return NULL;
    *cell = cell_for(header, 0, redbin_load32(r->at - 4));
    return cell->bits <= most ? cell : NULL;
}

REDBIN_INLINE double double_at(const uint8_t *bytes)
{
    return redbin_bits_double(swap_words(redbin_load64(bytes)));
}

REDBIN_INLINE const redbin_value *read_float(small_reader *r, uint32_t header)
{
    redbin_scalar *cell = take(r, 12, sizeof *cell);
    if (cell)
        *cell = (redbin_scalar){cell_for(header, 0, 0), .number = double_at(r->at - 8)};
    return (redbin_value *)cell;
}

REDBIN_INLINE const redbin_value *read_padded_float(small_reader *r)
{
    r->at += 4;
    return has_bytes(r, 4) && redbin_type_in(*r->at, FLOAT_TYPES) ? read_float(r, field(r, 0))
                                                                  : NULL;
}

REDBIN_INLINE const redbin_value *read_pair(small_reader *r, uint32_t header)
{
    redbin_scalar *cell = take(r, 12, sizeof *cell);
    if (!cell)
        return NULL;
    *cell = (redbin_scalar){cell_for(header, 0, 0), .number_bits = 0};
    memcpy(redbin_payload_of(&cell->base), r->at - 8, 8);
    return &cell->base;
}

REDBIN_INLINE const redbin_value *read_date(small_reader *r, uint32_t header)
{
    redbin_scalar *cell = take(r, 16, sizeof *cell);
    if (!cell)
        return NULL;
    uint32_t packed = redbin_load32(r->at - 12);
    double time = double_at(r->at - 8);
    *cell =
        (redbin_scalar){cell_for(header, 0, packed), .number = packed & DATE_HAS_TIME ? time : 0};
    return redbin_date_fault(packed, time) ? NULL : &cell->base;
}

REDBIN_INLINE const redbin_value *read_symbol(small_reader *r, uint32_t header, size_t record_size)
{
    if (!has_bytes(r, record_size) || field(r, 1) >= r->symbol_count)
        return NULL;
    const redbin_word *symbol = &r->symbols[field(r, 1)];
    r->at += record_size;
    if (is_plain_word(header))
        return &symbol->base;
    redbin_word *word = take(r, 0, sizeof *word);
    if (word)
        *word = (redbin_word){cell_for(header, 0, symbol->base.length), symbol->name};
    return (redbin_value *)word;
}

/* Whether a series has its own content, from the head, and its length is there to be read. */
REDBIN_INLINE bool is_whole_series(const small_reader *r, uint32_t header)
{
    return has_bytes(r, 12) && !((header & HEADER_REFERRAL) | field(r, 1));
}

REDBIN_INLINE const redbin_value *read_packed(small_reader *r, uint32_t header, unsigned unit)
{
    if (!is_whole_series(r, header))
        return NULL;
    uint32_t length = field(r, 2);
    uint64_t size = (uint64_t)length * unit;
    const uint8_t *bytes = r->at + 12;
    redbin_node *node =
        take(r, 12 + ((size + 3) & ~(uint64_t)3), sizeof *node + (r->borrow ? 0 : size));
    if (!node)
        return NULL;
    node->base = cell_for(header, CELL_PLACED, length);
    node->base.unit = (uint8_t)unit;
    node->bytes = r->borrow ? bytes : memcpy(node + 1, bytes, (size_t)size);
    return &node->base;
}

/* `count` is the record's last field. The items are still to be read. */
REDBIN_INLINE redbin_node *open_container(small_reader *r, uint32_t header, size_t record_size)
{
    uint32_t count = redbin_load32(r->at + record_size - 4);
    redbin_node *node = take(r, record_size, sizeof *node + (uint64_t)count * sizeof(void *));
    if (node)
        *node = (redbin_node){cell_for(header, CELL_PLACED, count),
                              .items = (const redbin_value **)(node + 1)};
    return node;
}

/* A container is also put in `opened`. */
REDBIN_INLINE const redbin_value *read_record(small_reader *r, redbin_node **opened)
{
    if (!has_bytes(r, 4))
        return NULL;
    uint32_t header = field(r, 0), unit = HEADER_UNIT(header);
    switch (HEADER_TYPE(header)) {
    case REDBIN_UNSET:
        return read_constant(r, header, CONSTANT_UNSET);
    case REDBIN_NONE:
        return read_constant(r, header, CONSTANT_NONE);
    case REDBIN_LOGIC:
        return read_logic(r, header);
    case REDBIN_INTEGER:
        return read_bits(r, header, UINT32_MAX);
    case REDBIN_CHAR:
        return read_bits(r, header, REDBIN_MAX_CODE_POINT);
    case RECORD_PADDING:
        return read_padded_float(r);
    case REDBIN_FLOAT:
    case REDBIN_PERCENT:
    case REDBIN_TIME:
        return read_float(r, header);
    case REDBIN_PAIR:
        return read_pair(r, header);
    case REDBIN_DATE:
        return read_date(r, header);
    case REDBIN_WORD:
    case REDBIN_SET_WORD:
    case REDBIN_LIT_WORD:
    case REDBIN_GET_WORD:
    case REDBIN_REFINEMENT:
        return is_global(header) ? read_symbol(r, header, 12) : NULL;
    case REDBIN_ISSUE:
        return read_symbol(r, header, 8);
    case REDBIN_STRING:
    case REDBIN_FILE:
    case REDBIN_URL:
    case REDBIN_TAG:
    case REDBIN_EMAIL:
    case REDBIN_REF:
        return unit == 1 || unit == 2 ? read_packed(r, header, unit) : NULL;
    case REDBIN_BINARY:
        return unit <= 1 ? read_packed(r, header, 1) : NULL;
    case REDBIN_BLOCK:
    case REDBIN_PAREN:
    case REDBIN_PATH:
    case REDBIN_LIT_PATH:
        if (is_whole_series(r, header))
            *opened = open_container(r, header, 12);
        return (redbin_value *)*opened;
    case REDBIN_MAP:
        if (has_bytes(r, 8) && !(header & HEADER_REFERRAL) && field(r, 1) % 2 == 0)
            *opened = open_container(r, header, 8);
        return (redbin_value *)*opened;
    default:
        return NULL;
    }
}

REDBIN_INLINE const redbin_value *read_root(small_reader *r)
{
    const redbin_value *root;
    slots outer[SMALL_DEPTH], *top = outer, open = {&root, &root + 1};
    for (;;) {
        redbin_node *opened = NULL;
        if (!(*open.next++ = read_record(r, &opened)))
            return NULL;
        if (opened) {
            if (top == outer + SMALL_DEPTH)
                return NULL;
            *top++ = open;
            open = (slots){opened->items, opened->items + opened->base.length};
        }
        while (open.next == open.end) {
            if (top == outer)
                return r->at == r->end ? root : NULL;
            open = *--top;
            const redbin_value *full = open.next[-1];
            if (full->type == REDBIN_MAP && !redbin_keys_plainly_differ(redbin_node_of(full)))
                return NULL;
        }
    }
}

const redbin_value *redbin_read_small(redbin_graph *graph, const uint8_t *data, size_t size,
                                      const redbin_read_options *options)
{
    size_t room = (size_t)(graph->end - graph->free);
    room = room < options->max_size ? room : options->max_size;
    if (size > SMALL_PAYLOAD || size > room / 2 || options->max_depth < SMALL_DEPTH ||
        options->first_items)
        return NULL;
    small_reader r = {.at = data,
                      .end = data + size,
                      .free = graph->free,
                      .limit = graph->free + room,
                      .borrow = options->borrow_input};
    const redbin_value *root = read_header(&r) ? read_root(&r) : NULL;
    if (root)
        graph->free = r.free;
    return root;
}
