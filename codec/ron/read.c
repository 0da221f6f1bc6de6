/* Reading a RON frame. */
#include "codec/ron/ron.h"

#include "codec/base/fail.h"
#include "codec/base/utf8.h"
#include "codec/mapping/marker.h"
#include "codec/mapping/walk.h"
#include "codec/ron/layout.h"
#include "codec/ron/uuid.h"

#include <string.h>

typedef struct reader {
    redbin_graph *graph;
    redbin_error *error;
    size_t max_depth, max_size, size_before;

    const uint8_t *data;
    size_t at, piece_end;
    size_t left;          /* bytes of all pieces that are still to be read */
    redbin_buffer joined; /* a field that lies in several pieces */

    unsigned term, layout;
    ron_uuid keys[RON_KEYS];
    const redbin_value *atoms;
} reader;

static bool malformed(reader *r, size_t offset, const char *cause)
{
    return redbin_fail_at(r->error, REDBIN_MALFORMED, offset, "%s", cause);
}

bool redbin_ron_detect(const uint8_t *data, size_t size)
{
    return size >= RON_MAGIC_SIZE && memcmp(data, RON_MAGIC, RON_MAGIC_SIZE) == 0;
}

/* Checks all the pieces' lengths, so that nothing after it need. */
static bool open_frame(reader *r, size_t size)
{
    if (!redbin_ron_detect(r->data, size))
        return malformed(r, 0, "the input does not start with " RON_MAGIC);
    size_t at = r->at = r->piece_end = RON_MAGIC_SIZE;
    for (uint64_t word = RON_MORE_PIECES; word & RON_MORE_PIECES;) {
        if (size - at < RON_LENGTH_SIZE)
            return malformed(r, at, "the input ends before the length of a piece");
        word = redbin_load_big_endian(r->data + at, RON_LENGTH_SIZE);
        size_t length = (size_t)(word & ~RON_MORE_PIECES);
        if (length > RON_MAX_LENGTH)
            return malformed(r, at, "a piece is longer than 2^30 bytes");
        if (length > size - at - RON_LENGTH_SIZE)
            return malformed(r, at, "a piece runs past the end of the input");
        at += RON_LENGTH_SIZE + length;
        r->left += length;
    }
    return at == size || malformed(r, at, "more bytes follow the frame");
}

/* Moves on to the next byte of a piece, of which there must be one. */
static void skip_lengths(reader *r)
{
    while (r->at == r->piece_end) {
        uint64_t word = redbin_load_big_endian(r->data + r->at, RON_LENGTH_SIZE);
        r->at += RON_LENGTH_SIZE;
        r->piece_end = r->at + (size_t)(word & ~RON_MORE_PIECES);
    }
}

/* The next bytes of the field at `offset`, until the next call; or NULL. */
static const uint8_t *take(reader *r, size_t size, size_t offset)
{
    if (size > r->left) {
        malformed(r, offset, "a field runs past the end of the frame");
        return NULL;
    }
    r->left -= size;
    if (size <= r->piece_end - r->at) {
        r->at += size;
        return r->data + r->at - size;
    }
    for (r->joined.size = 0; r->joined.size < size;) {
        skip_lengths(r);
        size_t wanted = size - r->joined.size, here = r->piece_end - r->at;
        size_t part = wanted < here ? wanted : here;
        if (!redbin_buffer_append(&r->joined, r->data + r->at, part)) {
            redbin_fail_no_memory(r->error);
            return NULL;
        }
        r->at += part;
    }
    return r->joined.data;
}

/* The kind of the next field, which then starts at `at`; at the end of the frame, that of a term.
 */
static unsigned next_kind(reader *r, bool *starts_piece)
{
    if (r->left == 0)
        return 0;
    if (r->at == r->piece_end)
        *starts_piece = true;
    skip_lengths(r);
    return r->data[r->at] >> 4;
}

/* The low half of the field's first byte. */
static size_t take_descriptor(reader *r)
{
    r->left--;
    return r->data[r->at++] & 0xF;
}

static bool read_uuid(reader *r, ron_uuid *uuid)
{
    size_t offset = r->at, size = take_descriptor(r);
    size = size ? size : UUID_SIZE;
    const uint8_t *bytes = take(r, size, offset);
    if (!bytes)
        return false;
    *uuid = redbin_uuid_load(bytes, size);
    if (size == UUID_SIZE && redbin_uuid_size(*uuid) < size)
        r->layout |= RON_WIDE;
    return true;
}

static bool read_number(reader *r, ron_kind kind, const redbin_value **number)
{
    size_t offset = r->at, size = take_descriptor(r);
    if (size != 2 && size != 4 && size != 8 && (size != 1 || kind == RON_FLOAT))
        return malformed(r, offset,
                         kind == RON_FLOAT ? "a float must have 2, 4 or 8 bytes"
                                           : "an integer must have 1, 2, 4 or 8 bytes");
    const uint8_t *bytes = take(r, size, offset);
    if (!bytes)
        return false;
    if (kind == RON_FLOAT) {
        *number = redbin_float_from_bytes(r->graph, bytes, size);
        return true;
    }

    uint64_t zigzag = redbin_load_big_endian(bytes, size);
    uint8_t integer[sizeof zigzag];
    if (size == sizeof zigzag && ron_integer_size(zigzag) < size)
        r->layout |= RON_WIDE;
    redbin_store_big_endian(integer, sizeof integer, zigzag >> 1 ^ (0 - (zigzag & 1)));
    size_t padding = redbin_integer_padding(integer, sizeof integer);
    *number = redbin_integer_from_bytes(r->graph, integer + padding, sizeof integer - padding);
    return true;
}

static bool read_string_length(reader *r, size_t offset, size_t *size)
{
    const uint8_t *bytes = take(r, 1, offset);
    if (!bytes)
        return false;
    *size = bytes[0];
    if (*size < RON_LONG_STRING)
        return true;
    bytes = take(r, 3, offset);
    if (!bytes)
        return false;
    *size = (*size - RON_LONG_STRING) << 24 | (size_t)redbin_load_big_endian(bytes, 3);
    return *size <= RON_MAX_LENGTH || malformed(r, offset, "a string is longer than 2^30 bytes");
}

static bool read_string(reader *r, const redbin_value **string)
{
    size_t offset = r->at, size = take_descriptor(r);
    if (size == 0 && !read_string_length(r, offset, &size))
        return false;
    if (size <= r->left && size > r->max_size)
        return redbin_fail_at(r->error, REDBIN_OVER_LIMIT, offset, OVER_MAX_SIZE, r->max_size);
    const uint8_t *bytes = take(r, size, offset);
    if (!bytes)
        return false;
    if (redbin_utf8_valid_size(bytes, size) < size)
        return malformed(r, offset, "a string is not valid UTF-8");
    *string = redbin_new_text(r->graph, REDBIN_STRING, (const char *)bytes, size);
    return true;
}

/* Checks a container to which something was just added. */
static bool check_built(reader *r, const redbin_value *container, size_t offset)
{
    if (!container)
        return redbin_fail_as_graph(r->error, r->graph);
    return redbin_graph_size(r->graph) - r->size_before <= r->max_size ||
           redbin_fail_at(r->error, REDBIN_OVER_LIMIT, offset, OVER_MAX_SIZE, r->max_size);
}

static bool read_atom(reader *r, unsigned kind)
{
    size_t offset = r->at;
    const redbin_value *atom = NULL;
    ron_uuid uuid;
    if (kind < RON_UUID)
        return redbin_fail_at(r->error, REDBIN_UNSUPPORTED, offset,
                              "RON defines no layout for compressed atoms, of kind %X", kind);
    if (kind == RON_UUID) {
        if (!read_uuid(r, &uuid))
            return false;
        atom = redbin_uuid_to_red(r->graph, uuid);
    } else if (!(kind == RON_STRING ? read_string(r, &atom) : read_number(r, kind, &atom))) {
        return false;
    }
    if (redbin_type_of(atom) == REDBIN_BLOCK && r->max_depth < 4)
        return redbin_fail_at(r->error, REDBIN_OVER_LIMIT, offset, OVER_MAX_DEPTH, r->max_depth);
    return check_built(r, redbin_append(r->graph, r->atoms, atom), offset);
}

static bool read_term(reader *r, unsigned kind, bool is_first)
{
    size_t offset = r->at;
    if (r->max_depth < 3)
        return redbin_fail_at(r->error, REDBIN_OVER_LIMIT, offset, OVER_MAX_DEPTH, r->max_depth);
    if (kind >= RON_TERMS) {
        r->layout |= RON_BARE;
        return !is_first || malformed(r, offset, "the first op has no term");
    }
    r->term = kind;
    return take_descriptor(r) == 0 || redbin_fail_at(r->error, REDBIN_UNSUPPORTED, offset,
                                                     "RON defines no layout for an op's checksum");
}

/* Reads on to the first field of the next op, and tells whether that starts a piece. */
static bool read_keys_and_atoms(reader *r, bool *starts_piece)
{
    for (unsigned least = RON_FIRST_KEY;;) {
        *starts_piece = false;
        unsigned kind = next_kind(r, starts_piece);
        if (kind < least)
            return true;
        if (kind >= RON_FIRST_COMPRESSED) {
            least = RON_FIRST_COMPRESSED;
            if (!read_atom(r, kind))
                return false;
            continue;
        }
        least = kind + 1;
        ron_uuid *key = &r->keys[kind - RON_FIRST_KEY], former = *key;
        if (!read_uuid(r, key))
            return false;
        if (uuid_equal(*key, former))
            r->layout |= 1u << (kind - RON_FIRST_KEY);
    }
}

static const redbin_value *op_to_red(const reader *r)
{
    redbin_graph *graph = r->graph;
    const redbin_value *op = redbin_set(graph, redbin_new_map(graph), "term",
                                        redbin_new_word(graph, ron_term_name(r->term)));
    for (unsigned key = 0; key < RON_KEYS; key++)
        op = redbin_set(graph, op, ron_layout_name(key), redbin_uuid_to_red(graph, r->keys[key]));
    op = redbin_set(graph, op, "atoms", r->atoms);
    if (r->layout == 0)
        return op;

    const redbin_value *layout = redbin_new_block(graph);
    for (unsigned bit = 0; bit < RON_LAYOUT_BITS; bit++)
        if (r->layout >> bit & 1)
            layout = redbin_append(graph, layout, redbin_new_word(graph, ron_layout_name(bit)));
    return redbin_set(graph, op, "layout", layout);
}

static bool read_ops(reader *r, const redbin_value *ops, size_t wanted)
{
    bool starts_piece = false;
    for (size_t count = 0; r->left > 0 && count < wanted; count++) {
        r->layout = starts_piece ? RON_PIECE : 0;
        r->atoms = redbin_new_block(r->graph);
        unsigned kind = next_kind(r, &starts_piece);
        size_t offset = r->at;
        if (!read_term(r, kind, count == 0) || !read_keys_and_atoms(r, &starts_piece))
            return false;
        const redbin_value *op = redbin_with_line(r->graph, op_to_red(r), true);
        if (!check_built(r, redbin_append(r->graph, ops, op), offset))
            return false;
    }
    return true;
}

const redbin_value *redbin_ron_read(redbin_graph *graph, const uint8_t *data, size_t size,
                                    const redbin_read_options *options, redbin_error *error)
{
    reader r = {.graph = graph,
                .error = error,
                .max_depth = options->max_depth,
                .max_size = options->max_size,
                .size_before = redbin_graph_size(graph),
                .data = data};
    const redbin_value *ops = redbin_new_block(graph);
    bool ok = open_frame(&r, size) && check_built(&r, ops, 0) &&
              read_ops(&r, ops, options->first_items ? options->first_items : SIZE_MAX);
    redbin_buffer_free(&r.joined);
    return ok ? ops : NULL;
}
