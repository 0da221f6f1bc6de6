/* Writing a block of ops as a RON frame. */
#include "codec/ron/ron.h"

#include "codec/base/fail.h"
#include "codec/mapping/marker.h"
#include "codec/mapping/walk.h"
#include "codec/ron/layout.h"
#include "codec/ron/uuid.h"

#include <string.h>

typedef struct ron_op {
    unsigned term, layout;
    ron_uuid keys[RON_KEYS];
    size_t atoms_entry; /* from 1; 0 if there are none */
} ron_op;

typedef struct writer {
    redbin_buffer *out;
    redbin_error *error;
    redbin_graph *scratch;
    size_t start, piece; /* offsets of the frame, and of the open piece's length */
    ron_op last;
    unsigned last_kind; /* of the last field written */
    value_walk walk;
} writer;

static bool refuse(writer *w, const redbin_value *value, const char *expected)
{
    return redbin_walk_admit(&w->walk, value) &&
           redbin_fail(w->error, REDBIN_UNSUPPORTED, "RON needs %s, not this %s", expected,
                       redbin_type_name(redbin_type_of(value)));
}

static bool put(writer *w, const void *bytes, size_t size)
{
    size_t max_size = w->walk.options->max_size;
    if (size > max_size - (w->out->size - w->start))
        return redbin_fail(w->error, REDBIN_OVER_LIMIT, OVER_MAX_SIZE, max_size);
    return redbin_buffer_append(w->out, bytes, size) || redbin_fail_no_memory(w->error);
}

static bool put_number(writer *w, size_t size, uint64_t number)
{
    uint8_t bytes[sizeof number];
    redbin_store_big_endian(bytes, size, number);
    return put(w, bytes, size);
}

static bool put_descriptor(writer *w, unsigned kind, size_t size)
{
    w->last_kind = kind;
    return put_number(w, 1, kind << 4 | (size & 0xF));
}

static bool put_uuid(writer *w, unsigned kind, ron_uuid uuid, unsigned layout)
{
    uint8_t bytes[UUID_SIZE];
    size_t size = layout & RON_WIDE ? UUID_SIZE : redbin_uuid_size(uuid);
    redbin_uuid_store(bytes, size, uuid);
    return put_descriptor(w, kind, size) && put(w, bytes, size);
}

static bool put_integer(writer *w, int64_t integer, unsigned layout)
{
    uint64_t zigzag = (uint64_t)integer << 1 ^ (integer < 0 ? UINT64_MAX : 0);
    size_t size = layout & RON_WIDE ? sizeof zigzag : ron_integer_size(zigzag);
    return put_descriptor(w, RON_INTEGER, size) && put_number(w, size, zigzag);
}

static bool put_big_integer(writer *w, const redbin_value *atom, unsigned layout)
{
    big_integer integer;
    size_t size;
    const uint8_t *bytes = redbin_get_integer_bytes(redbin_at(atom, 1), &integer, &size);
    return size <= sizeof(int64_t) ? put_integer(w, redbin_integer_load(bytes, size), layout)
                                   : refuse(w, atom, "an integer of at most 64 bits");
}

static bool put_float(writer *w, const redbin_value *number, size_t size)
{
    uint64_t bits;
    redbin_float_narrow(redbin_get_float(number), size, &bits);
    return put_descriptor(w, RON_FLOAT, size) && put_number(w, size, bits);
}

static bool put_string(writer *w, const redbin_value *string)
{
    size_t size;
    redbin_graph_reset(w->scratch);
    const char *text = redbin_get_text(w->scratch, string, &size);
    if (!text)
        return redbin_fail_as_graph(w->error, w->scratch);
    bool is_short = size >= 1 && size <= RON_MAX_SHORT_STRING;
    if (!put_descriptor(w, RON_STRING, is_short ? size : 0))
        return false;
    bool ok = is_short ||
              (size < RON_LONG_STRING ? put_number(w, 1, size)
                                      : put_number(w, 4, (uint64_t)RON_LONG_STRING << 24 | size));
    return ok && put(w, text, size);
}

static bool get_uuid(writer *w, const redbin_value *value, ron_uuid *uuid)
{
    return redbin_uuid_from_red(value, uuid) ||
           refuse(w, value, "a UUID such as [#ron-uuid \"1TUAQ+origin\"]");
}

static bool put_atom(writer *w, const redbin_value *atom, unsigned layout)
{
    ron_uuid uuid;
    if (redbin_type_of(atom) == REDBIN_INTEGER)
        return put_integer(w, redbin_get_integer(atom), layout);
    if (redbin_type_of(atom) == REDBIN_FLOAT)
        return put_float(w, atom, sizeof(double));
    if (redbin_type_of(atom) == REDBIN_STRING)
        return put_string(w, atom);
    switch (redbin_marker_of(atom)) {
    case MARKER_INTEGER:
        return put_big_integer(w, atom, layout);
    case MARKER_FLOAT32:
        return put_float(w, redbin_at(atom, 1), 4);
    case MARKER_FLOAT16:
        return put_float(w, redbin_at(atom, 1), 2);
    case MARKER_UUID:
        return get_uuid(w, atom, &uuid) && put_uuid(w, RON_UUID, uuid, layout);
    default:
        return refuse(w, atom, "an integer, float, string or UUID as an atom");
    }
}

static bool enter(writer *w, const redbin_value *value, redbin_type type, const char *expected)
{
    return redbin_type_of(value) == type
               ? redbin_walk_enter(&w->walk, (walk_step){value, 0, redbin_length(value), 1})
               : refuse(w, value, expected);
}

/* The next child of the innermost container; NULL after the last, when it is left. */
static const redbin_value *next_child(writer *w)
{
    walk_step *step = walk_top(&w->walk);
    if (step->next < step->end)
        return redbin_at(step->container, step->next++);
    redbin_walk_leave(&w->walk);
    return NULL;
}

/* The number below `count` of which the word is the name, or else `count`. */
static unsigned number_named(const redbin_value *word, const char *(*name)(unsigned),
                             unsigned count)
{
    unsigned number = 0;
    while (number < count && !redbin_is_named(word, name(number)))
        number++;
    return number;
}

static bool get_layout(writer *w, const redbin_value *block, unsigned *layout)
{
    if (!enter(w, block, REDBIN_BLOCK, "a block as an op's layout"))
        return false;
    for (const redbin_value *word; (word = next_child(w));) {
        unsigned bit = number_named(word, ron_layout_name, RON_LAYOUT_BITS);
        if (bit == RON_LAYOUT_BITS)
            return refuse(w, word, "wide, piece, bare or the name of a key in a layout");
        *layout |= 1u << bit;
    }
    return true;
}

static bool get_entry(writer *w, const redbin_value *map, size_t entry, ron_op *op)
{
    const redbin_value *name = redbin_key_at(map, entry), *value = redbin_at(map, entry);
    unsigned key = number_named(name, ron_layout_name, RON_KEYS);
    if (key < RON_KEYS)
        return get_uuid(w, value, &op->keys[key]);
    if (redbin_is_named(name, "layout"))
        return get_layout(w, value, &op->layout);
    if (redbin_is_named(name, "term")) {
        op->term = number_named(value, ron_term_name, RON_TERMS);
        return op->term < RON_TERMS || refuse(w, value, "raw, reduced, header or query as a term");
    }
    if (!redbin_is_named(name, "atoms") || op->atoms_entry)
        return refuse(w, name, "term, type, object, event, ref, atoms or layout as an op's key");
    op->atoms_entry = entry + 1;
    return true;
}

static bool open_piece(writer *w)
{
    w->piece = w->out->size;
    return put_number(w, RON_LENGTH_SIZE, 0);
}

static void close_piece(writer *w, uint32_t more)
{
    size_t length = w->out->size - w->piece - RON_LENGTH_SIZE;
    redbin_store_big_endian(w->out->data + w->piece, RON_LENGTH_SIZE, length | more);
}

static bool put_term_and_keys(writer *w, const ron_op *op)
{
    bool is_first = w->out->size == w->start + RON_MAGIC_SIZE + RON_LENGTH_SIZE;
    if (op->layout & RON_PIECE && !is_first) {
        close_piece(w, RON_MORE_PIECES);
        if (!open_piece(w))
            return false;
    }
    unsigned keys = op->layout & (RON_WIDE - 1);
    for (unsigned key = 0; key < RON_KEYS; key++)
        keys |= (unsigned)!uuid_equal(op->keys[key], w->last.keys[key]) << key;

    /* Without its term, an op is known by a key that cannot belong to the one before. */
    bool is_bare = op->layout & RON_BARE && op->term == w->last.term && keys != 0 &&
                   RON_FIRST_KEY + (unsigned)__builtin_ctz(keys) <= w->last_kind;
    bool ok = is_bare || put_descriptor(w, op->term, 0);
    for (unsigned key = 0; ok && key < RON_KEYS; key++)
        ok = !(keys >> key & 1) || put_uuid(w, RON_FIRST_KEY + key, op->keys[key], op->layout);
    return ok;
}

static bool put_atoms(writer *w, const redbin_value *atoms, unsigned layout)
{
    bool ok = enter(w, atoms, REDBIN_BLOCK, "a block of atoms");
    for (const redbin_value *atom; ok && (atom = next_child(w));)
        ok = put_atom(w, atom, layout);
    return ok;
}

/* A term or key that the map lacks is that of the op before. */
static bool put_op(writer *w, const redbin_value *map)
{
    ron_op op = w->last;
    op.layout = 0;
    op.atoms_entry = 0;
    if (!enter(w, map, REDBIN_MAP, "a map as an op"))
        return false;
    for (size_t entry = 0; entry < redbin_length(map); entry++) {
        walk_top(&w->walk)->next = entry + 1;
        if (!get_entry(w, map, entry, &op))
            return false;
    }
    walk_top(&w->walk)->next = op.atoms_entry;
    if (!put_term_and_keys(w, &op) ||
        (op.atoms_entry && !put_atoms(w, redbin_at(map, op.atoms_entry - 1), op.layout)))
        return false;
    redbin_walk_leave(&w->walk);
    w->last = op;
    return w->out->size - w->piece - RON_LENGTH_SIZE <= RON_MAX_LENGTH ||
           redbin_fail(w->error, REDBIN_OVER_LIMIT, "a piece of RON is longer than 2^30 bytes");
}

static bool put_frame(writer *w, const redbin_value *ops)
{
    bool ok = enter(w, ops, REDBIN_BLOCK, "a block of ops") && put(w, RON_MAGIC, RON_MAGIC_SIZE) &&
              open_piece(w);
    for (const redbin_value *op; ok && (op = next_child(w));)
        ok = put_op(w, op);
    if (ok)
        close_piece(w, 0);
    return ok;
}

bool redbin_ron_write(const redbin_value *value, const redbin_write_options *options,
                      redbin_buffer *out, redbin_error *error)
{
    writer w = {.out = out, .error = error, .scratch = redbin_graph_new(), .start = out->size};
    redbin_walk_init(&w.walk, options, error);
    bool ok = w.scratch ? put_frame(&w, value) : redbin_fail_no_memory(error);
    redbin_graph_free(w.scratch);
    return redbin_walk_finish(&w.walk, ok);
}
