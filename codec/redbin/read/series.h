/* Reading series, maps and bitsets; part of the core that fields.h introduces. */
#ifndef CODEC_REDBIN_READ_SERIES_H
#define CODEC_REDBIN_READ_SERIES_H

#include "codec/graph/key.h"
#include "codec/graph/scalar.h"
#include "codec/redbin/read/fields.h"

REDBIN_INLINE const redbin_value *from_head(reader *r, uint32_t header, uint32_t head,
                                            redbin_node *node)
{
    return head && node ? redbin_reader_view(r, header, head, node) : (redbin_value *)node;
}

/* The arena rounds up to 8 bytes, so a short run can go in whole words if the input has them. */
REDBIN_INLINE const uint8_t *copied(const reader *r, uint8_t *room, const uint8_t *bytes,
                                    size_t size)
{
    if (size - 1 >= 16 || bytes_left(r) < 8)
        return memcpy(room, bytes, size);
    if (size > 8)
        memcpy(room + 8, bytes + 8, 8);
    return memcpy(room, bytes, 8);
}

/* A node for the elements that come next, and the padding after them. */
REDBIN_INLINE redbin_node *take_elements(reader *r, uint32_t header, uint32_t count, unsigned unit)
{
    uint64_t size = (uint64_t)count * unit;
    const uint8_t *bytes = take_bytes(r, IS_COMPACT(r) ? size : (size + 3) & ~(uint64_t)3);
    TELL(r, "data: %u elements of %u byte%s", count, unit, unit > 1 ? "s" : "");
    if (!bytes)
        return NULL;
    if (size > REDBIN_MAX_LENGTH)
        return MALFORMED(r, "a series cannot hold 2 GiB or more");
    size_t cell_size =
        HEADER_TYPE(header) == REDBIN_IMAGE ? sizeof(redbin_image_node) : sizeof(redbin_node);
    redbin_node *node = reader_take(r, cell_size + (r->borrow ? 0 : size));
    if (!node)
        return NULL;
    node->base = cell_for(header, CELL_PLACED, count);
    node->base.unit = (uint8_t)unit;
    node->bytes = r->borrow ? bytes : copied(r, (uint8_t *)node + cell_size, bytes, (size_t)size);
    return node;
}

static redbin_node *with_code_points(reader *r, redbin_node *node)
{
    size_t bad = redbin_first_bad_code_point(node->bytes, node->base.length);
    if (bad == node->base.length)
        return node;
    return FAIL(r, r->at - (node->base.length - bad) * 4, REDBIN_MALFORMED,
                "a character is 0x%X, above the last code point",
                redbin_load32(node->bytes + bad * 4));
}

REDBIN_INLINE redbin_node *take_string(reader *r, uint32_t header)
{
    uint32_t length = take_unsigned(r);
    unsigned unit = IS_COMPACT(r) ? 1u << (length & 3) : HEADER_UNIT(header);
    length >>= IS_COMPACT(r) ? 2 : 0;
    TELL(r, "length: %u", length);
    if (unit != 1 && unit != 2 && unit != 4)
        return MALFORMED(r, "this %s has the unit %u, not 1, 2 or 4", record_name(header), unit);
    redbin_node *node = take_elements(r, header, length, unit);
    return node && unit == 4 ? with_code_points(r, node) : node;
}

REDBIN_INLINE redbin_node *take_binary(reader *r, uint32_t header)
{
    if (HEADER_UNIT(header) > 1)
        return MALFORMED(r, "a binary! has the unit %u, not 1", HEADER_UNIT(header));
    return take_elements(r, header, take_number(r, "length"), 1);
}

static redbin_node *take_vector(reader *r, uint32_t header)
{
    uint32_t unit = 0, type = 0;
    if (IS_COMPACT(r)) {
        uint32_t byte = take_byte(r);
        type = byte >> 2;
        unit = 1u << (byte & 3);
        TELL(r, "element type: %u, unit: %u", type, unit);
    }
    uint32_t length = take_number(r, "length");
    if (!IS_COMPACT(r)) {
        unit = HEADER_UNIT(header);
        type = !IS_V1(r)   ? take_number(r, "element type")
               : unit == 8 ? REDBIN_FLOAT
                           : REDBIN_INTEGER;
    }
    const char *fault = redbin_vector_fault(type, unit);
    redbin_node *node = fault ? MALFORMED(r, "%s", fault) : take_elements(r, header, length, unit);
    if (!node)
        return NULL;
    node->base.extra = (uint8_t)type;
    return type == REDBIN_CHAR && unit == 4 ? with_code_points(r, node) : node;
}

static redbin_node *take_image(reader *r, uint32_t header)
{
    uint32_t width = take_unsigned(r);
    uint32_t height = IS_COMPACT(r) ? take_unsigned(r) : width >> 16;
    width &= IS_COMPACT(r) ? UINT32_MAX : UINT16_MAX;
    TELL(r, "size: %ux%u", width, height);
    if (width > UINT16_MAX || height > UINT16_MAX)
        return MALFORMED(r, "an image! cannot be %u by %u pixels", width, height);
    redbin_image_node *image = (redbin_image_node *)take_elements(r, header, width * height, 4);
    if (image) {
        image->width = (uint16_t)width;
        image->height = (uint16_t)height;
    }
    return (redbin_node *)image;
}

/* Strings, binaries, vectors and images. */
REDBIN_INLINE const redbin_value *read_packed(reader *r, uint32_t header,
                                              redbin_node *take(reader *, uint32_t))
{
    uint32_t head = take_head(r, header);
    if (REDBIN_UNLIKELY(header & HEADER_REFERRAL))
        return redbin_refer(r, header, head, take_reference(r));
    return from_head(r, header, head, take(r, header));
}

static const redbin_value *read_bitset(reader *r, uint32_t header)
{
    if (header & HEADER_REFERRAL)
        return redbin_refer(r, header, 0, take_reference(r));
    r->looks_classic |= header & HEADER_CLASSIC_COMPLEMENT;
    bool in_bits = IS_V1(r) && !IS_COMPACT(r);
    uint32_t length = take_number(r, in_bits ? "length in bits" : "length");
    if (in_bits && length % 8)
        return MALFORMED(r, "a bitset! has %u bits, which are not whole bytes", length);
    redbin_node *node = take_elements(r, header, in_bits ? length / 8 : length, 1);
    if (node)
        node->base.extra = has_flag(r, header, HEADER_COMPLEMENT | HEADER_CLASSIC_COMPLEMENT);
    return (redbin_value *)node;
}

REDBIN_INLINE size_t records_owed(const reader *r)
{
    return r->top->owed + (size_t)(r->top->end - r->top->next);
}

/* Counting what the open containers still wait for, so that nested counts cannot add up. */
REDBIN_INLINE bool count_fits(reader *r, uint32_t count)
{
    /* An explanation shows what there is of a payload that was cut short. */
    size_t left = bytes_left(r) + (IS_EXPLAINING(r) ? r->explainer->missing : 0);
    if (REDBIN_UNLIKELY((uint64_t)count + records_owed(r) > left / (IS_COMPACT(r) ? 1 : 4)))
        return OUT_OF_STEP(r, "a count of %u is more than the rest of the payload can hold", count);
    return true;
}

/* The next records will fill the node's items. */
REDBIN_INLINE bool open_frame(reader *r, redbin_node *node, frame_end ending)
{
    if (REDBIN_UNLIKELY(r->frames.count > r->max_frames))
        return null_after(redbin_reader_too_deep(r));
    size_t owed = records_owed(r);
    if (REDBIN_UNLIKELY(r->frames.count == r->frames.capacity) && !redbin_stack_grow(&r->frames))
        return FAIL(r, r->record, REDBIN_NO_MEMORY, "out of memory");
    r->top = (read_frame *)r->frames.items + r->frames.count++;
    *r->top = (read_frame){
        node->items, node->items + node->base.length, node, r->record, owed, ending, false};
    return true;
}

REDBIN_INLINE redbin_node *open_container(reader *r, uint32_t header, uint32_t count,
                                          frame_end ending)
{
    if (!count_fits(r, count))
        return NULL;
    uint64_t size = ending == END_MAP && count / 2 > REDBIN_MAX_UNINDEXED
                        ? redbin_entries_size(count / 2, 2)
                        : (uint64_t)count * sizeof(redbin_value *);
    redbin_node *node = reader_take(r, sizeof *node + size);
    if (!node)
        return NULL;
    *node = (redbin_node){cell_for(header, CELL_PLACED, count),
                          .items = (const redbin_value **)(node + 1)};
    return open_frame(r, node, ending) ? node : NULL;
}

REDBIN_INLINE const redbin_value *read_block(reader *r, uint32_t header)
{
    uint32_t head = take_head(r, header);
    if (REDBIN_UNLIKELY(header & HEADER_REFERRAL))
        return redbin_refer(r, header, head, take_reference(r));
    uint32_t count = take_number(r, "length");
    if (REDBIN_UNLIKELY(r->first_items) && r->frames.count == 1) {
        uint64_t wanted = (uint64_t)head + (r->first_items < count ? r->first_items : count);
        count = wanted < count ? (uint32_t)wanted : count;
    }
    return from_head(r, header, head, open_container(r, header, count, END_NOTHING));
}

REDBIN_INLINE const redbin_value *read_map(reader *r, uint32_t header)
{
    if (REDBIN_UNLIKELY(header & HEADER_REFERRAL))
        return redbin_refer(r, header, 0, take_reference(r));
    uint32_t count = take_number(r, "keys and values");
    if (count % 2)
        return MALFORMED(r, "a map! has an odd number of keys and values, %u", count);
    r->met_map = true;
    return (redbin_value *)open_container(r, header, count, END_MAP);
}

#endif
