/*
 * A short way for what most messages are: a small tree of common values in the default form.
 *
 * It leaves the graph alone until it has succeeded. Whatever it declines goes to the full reader.
 */
#include "codec/graph/key.h"
#include "codec/redbin/read/plain.h"
#include "codec/redbin/redbin.h"

enum {
    SMALL_PAYLOAD = 2048, /* bounds the work that is wasted on one that is declined late */
    SMALL_DEPTH = 16
};

typedef struct slots {
    const redbin_value **next, **end;
} slots;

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
REDBIN_INLINE bool read_symbols(plain_reader *r)
{
    if (!has_bytes(r, 8))
        return false;
    uint64_t count = field(r, 0), text_size = field(r, 1);
    const uint8_t *offsets = r->at + 8;
    redbin_word *symbols = take_record(r, 8 + count * 4 + text_size,
                                       count * sizeof *symbols + (r->borrow ? 0 : text_size));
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

REDBIN_INLINE bool read_header(plain_reader *r)
{
    if (!has_bytes(r, PREAMBLE_SIZE + 8) || memcmp(r->at, REDBIN_MAGIC "\2", FLAGS_AT) != 0)
        return false;
    uint32_t flags = r->at[FLAGS_AT], roots = field(r, 2), size = field(r, 3);
    r->at += PREAMBLE_SIZE + 8;
    return roots == 1 && (flags == PAYLOAD_SYMBOLS ? read_symbols(r) : flags == 0) &&
           size == (size_t)(r->end - r->at);
}

REDBIN_INLINE const redbin_value *read_root(plain_reader *r)
{
    const redbin_value *root;
    slots outer[SMALL_DEPTH], *top = outer, open = {&root, &root + 1};
    for (;;) {
        redbin_node *opened = NULL;
        if (!(*open.next++ = plain_record(r, &opened)))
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
    plain_reader r = {.at = data,
                      .end = data + size,
                      .free = graph->free,
                      .limit = graph->free + room,
                      .borrow = options->borrow_input};
    const redbin_value *root = read_header(&r) ? read_root(&r) : NULL;
    if (root)
        graph->free = r.free;
    return root;
}
