#include "tests/codec/assemble.h"

#include "codec/redbin/write/writer.h"
#include "tests/support/suite.h"

static void add(redbin_buffer *out, const void *bytes, size_t size)
{
    if (!redbin_buffer_append(out, bytes, size))
        ck_abort_msg("out of memory");
}

static void add_number(redbin_buffer *out, size_t number, bool as_varint)
{
    uint8_t bytes[5];
    redbin_store32(bytes, (uint32_t)number);
    add(out, bytes, as_varint ? (size_t)(put_varint(bytes, (uint32_t)number) - bytes) : 4);
}

redbin_buffer assemble(payload_layout layout, uint32_t root_count, const char *records)
{
    static const char text[32] = "a\0b\0on-change*\0self\0A";
    static const uint32_t offsets[] = {0, 2, 4, 15, 20};
    bool compact = layout == V2_COMPACT || layout == V1_COMPACT;
    redbin_buffer body = {0}, out = {0};
    for (char *end;; records = end) {
        uint32_t number = (uint32_t)strtoul(records, &end, 16);
        if (end == records)
            break;
        add_number(&body, number, false);
        body.size -= compact ? 3 : 0;
    }
    add(&out, (uint8_t[]){'R', 'E', 'D', 'B', 'I', 'N', layout >= V1 ? 1 : 2, 4 + compact}, 8);
    add_number(&out, root_count, compact);
    add_number(&out, body.size, compact);
    add_number(&out, sizeof offsets / sizeof *offsets, compact);
    add_number(&out, sizeof text, compact);
    for (size_t i = 0; i < sizeof offsets / sizeof *offsets; i++)
        add_number(&out, offsets[i], false);
    add(&out, text, sizeof text);
    add(&out, body.data, body.size);
    redbin_buffer_free(&body);
    return out;
}
