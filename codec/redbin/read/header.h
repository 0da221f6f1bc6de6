/* Reading the header and the symbol table; part of the core that fields.h introduces. */
#ifndef CODEC_REDBIN_READ_HEADER_H
#define CODEC_REDBIN_READ_HEADER_H

#include "codec/base/utf8.h"
#include "codec/redbin/read/fields.h"

enum {
    MAX_MISSING = 1 << 22, /* for so many absent bytes an explanation sets slots aside */
    MAX_SYMBOL_OVERLAP = 4 /* how many times over the symbols may use the bytes of their text */
};

/* The size of an ASCII name that ends within these 8 bytes, or SIZE_MAX. */
REDBIN_INLINE size_t short_ascii_size(const uint8_t *name)
{
    size_t size = redbin_ascii_run(redbin_load64(name));
    return size == 8 || name[size] ? SIZE_MAX : size;
}

/* `spare` bytes after the text can be loaded too. Returns what is wrong, or NULL. */
REDBIN_INLINE const char *make_symbol(redbin_word *word, const uint8_t *text, uint32_t text_size,
                                      uint32_t offset, size_t spare)
{
    if (offset >= text_size)
        return "starts outside the symbols' text";
    const uint8_t *name = text + offset;
    size_t room = text_size - offset, size = room + spare >= 8 ? short_ascii_size(name) : SIZE_MAX;
    if (REDBIN_UNLIKELY(size >= room)) {
        size = strnlen((const char *)name, room);
        if (size == room)
            return "has no end";
        if (redbin_utf8_valid_size(name, size) < size)
            return "is not UTF-8";
    }

    *word = (redbin_word){{.type = REDBIN_WORD, .length = (uint32_t)size}, (const char *)name};
    return NULL;
}

static void tell_symbols(reader *r, const uint8_t *offsets, uint32_t count, const uint8_t *text)
{
    const uint8_t *end = r->at;
    r->at = offsets;
    for (uint32_t i = 0; i < count; i++)
        redbin_reader_tell(r, "offset of symbol %u: %u", i, take_word(r));
    while (r->at < end) {
        const uint8_t *name = r->at;
        int size = (int)strnlen((const char *)name, (size_t)(end - name));
        for (r->at += size; r->at < end && !*r->at;)
            r->at++;
        redbin_reader_tell(r, "symbol text at %zu: %.*s", (size_t)(name - text),
                           size < 80 ? size : 80, name);
    }
}

REDBIN_INLINE void read_symbols(reader *r)
{
    uint32_t count = take_number(r, "symbols");
    uint32_t text_size = take_number(r, "size of the symbols' text");
    const uint8_t *offsets = take_bytes(r, (uint64_t)count * 4 + text_size);
    if (!offsets)
        return;
    const uint8_t *text = offsets + (size_t)count * 4;
    if (IS_EXPLAINING(r))
        tell_symbols(r, offsets, count, text);
    redbin_word *symbols =
        reader_take(r, (uint64_t)count * sizeof *symbols + (r->borrow ? 0 : text_size));
    if (!symbols)
        return;
    if (!r->borrow)
        text = memcpy(symbols + count, text, text_size);
    r->symbols = symbols;

    uint64_t room = (uint64_t)text_size * MAX_SYMBOL_OVERLAP;
    uint32_t i = 0;
    for (; i < count; i++) {
        const uint8_t *field = offsets + (size_t)i * 4;
        const char *fault = make_symbol(&symbols[i], text, text_size, redbin_load32(field),
                                        r->borrow ? bytes_left(r) : 0);
        if (!fault && symbols[i].base.length > room)
            fault = "overlaps too many others";
        /* Symbols stand in the order of their first use, so first items need none after it. */
        if (fault && !r->first_items)
            FAIL(r, field, REDBIN_MALFORMED, "symbol %u %s", i, fault);
        if (fault)
            break;
        room -= symbols[i].base.length;
    }
    r->symbol_count = i;
}

/* An explanation, which knows the fault already, goes on through the records that are there. */
static REDBIN_COLD void wrong_size(reader *r, uint32_t size)
{
    size_t left = bytes_left(r);
    if (IS_EXPLAINING(r) && size < left)
        r->end = r->at + size;
    else if (IS_EXPLAINING(r))
        r->explainer->missing = size - left < MAX_MISSING ? size - left : MAX_MISSING;
    else if (size < left)
        FAIL(r, r->at + size, REDBIN_MALFORMED, "extra bytes follow the %u bytes of records", size);
    else
        FAIL(r, r->end, REDBIN_MALFORMED,
             "the payload has %zu of its %u bytes of records: it is cut short", left, size);
}

/* Returns the number of roots. */
REDBIN_INLINE uint32_t read_header(reader *r)
{
    uint32_t root_count = take_number(r, "roots");
    uint32_t size = take_number(r, "size of the records");
    if (r->start[FLAGS_AT] & PAYLOAD_SYMBOLS)
        read_symbols(r);
    if (r->options->one_root && root_count != 1 && !IS_V1(r))
        MALFORMED(r, "the payload has %u roots, not one", root_count);
    if (REDBIN_UNLIKELY(size != bytes_left(r)) && !r->first_items)
        wrong_size(r, size);
    return root_count;
}

#endif
