/* What is well-formed but kills or stops Red 0.6.6 or current Red; docs/reference/redbin.md lists
 * it. */
#include "codec/redbin/write/writer.h"

#include "codec/graph/scalar.h"

#include <math.h>

static bool refuse(writer *w, const char *what)
{
    return redbin_writer_fail(w, REDBIN_UNSUPPORTED, "Red cannot load %s", what);
}

/* How many errors each hundred of codes has in system/catalog/errors, in both Reds. */
static bool is_in_catalog(int32_t code)
{
    static const uint8_t counts[] = {5, 1, 7, 93, 3, 15, 0, 0, 1, 14};
    return code / 100 < (int32_t)sizeof counts && code % 100 < counts[code / 100];
}

/* Red compares the vectors of a hash! as it loads it, and raises an error if it cannot. */
static bool has_one_vector_type(const redbin_node *hash)
{
    redbin_type first = REDBIN_ABSENT;
    for (size_t i = 0; i < hash->base.length; i++) {
        redbin_type type = redbin_get_vector_type(hash->items[i]);
        if (type && first && type != first)
            return false;
        first = type ? type : first;
    }
    return true;
}

bool redbin_red_takes_value(writer *w, const redbin_value *value)
{
    switch (value->type) {
    case REDBIN_IPV6:
        return refuse(w, "an IPv6!");
    case REDBIN_DATATYPE:
        return value->bits != REDBIN_IPV6 || refuse(w, "the datatype IPv6!");
    case REDBIN_OBJECT:
        return w->compact || !(redbin_node_of(value)->base.flags & CELL_HANDLERS) ||
               refuse(w, "an object! with on-change* or on-deep-change* in the default form");
    case REDBIN_HASH:
        return has_one_vector_type(redbin_node_of(value)) ||
               refuse(w, "a hash! with vectors of different element types");
    case REDBIN_ERROR:
        return is_in_catalog(redbin_get_error_code(value)) ||
               refuse(w, "an error! whose code is not in its catalog");
    default:
        return true;
    }
}

bool redbin_red_takes_symbols(writer *w)
{
    const symbol *list = w->symbols.list.items;
    for (size_t i = 0; i < w->symbols.list.count; i++) {
        if (is_byte_order_mark(list[i].name, list[i].size))
            return refuse(w, "a word whose whole name is a byte-order mark");
    }
    return true;
}

/* The numbers by which Red tells keys apart, for the types where bytes alone do not. */
static bool red_view_of(const redbin_value *key, double numbers[3])
{
    redbin_point point = redbin_get_point(key);
    redbin_money money = redbin_get_money(key);
    redbin_tuple tuple = redbin_get_tuple(key);
    redbin_date date = redbin_get_date(key);
    numbers[0] = redbin_get_float(key) + point.x;
    numbers[1] = point.y;
    numbers[2] = point.z;
    if (key->type == REDBIN_DATE)
        numbers[0] = round(((double)redbin_days_since_epoch(date) * 86400 + date.time) * 1000);
    for (size_t i = 0; key->type == REDBIN_TUPLE && i < 3; i++)
        numbers[i] = redbin_load32(tuple.bytes + i * 4);
    if (key->type == REDBIN_MONEY)
        numbers[0] = money.currency;
    for (size_t i = 0; i < 3; i++)
        numbers[i] += 0.0; /* -0.0 becomes 0.0 */
    return redbin_is(key, FLOAT_TYPES | POINT_TYPES | TYPE_BIT(DATE) | TYPE_BIT(TUPLE)) ||
           (key->type == REDBIN_MONEY && !money.units && !money.fractions);
}

/* Red drops a key that it takes for an earlier one, and paths then lead to the wrong entries. */
static bool keeps_its_entries(writer *w, const redbin_node *map)
{
    redbin_memo seen;
    redbin_memo_init(&seen);
    for (size_t i = 0; i < map->base.length && !w->failed; i += 2) {
        double numbers[4] = {[3] = map->items[i]->type};
        if (!red_view_of(map->items[i], numbers))
            continue;
        uintptr_t *count =
            redbin_memo_slot(&seen, map, (uintptr_t)redbin_hash_bytes(numbers, sizeof numbers));
        if (!count)
            redbin_writer_no_memory(w);
        else if ((*count)++)
            refuse(w, "a reference into a map! with two keys that it takes for one");
    }
    redbin_memo_free(&seen);
    return !w->failed;
}

/* What holds the value that is being written; NULL at the root. */
static const redbin_value *holder_of(const writer *w)
{
    return w->frames.count > 1 ? w->top[-1].next[-1] : NULL;
}

static bool is_in_function(const writer *w)
{
    const redbin_value *holder = holder_of(w);
    return redbin_get_body(holder) || redbin_get_body(redbin_get_binding(holder));
}

/* Red fills in a built-in only after its spec, so a path finds nothing there until then. */
static bool meets_open_built_in(writer *w, uint32_t path, size_t length)
{
    const write_frame *frames = w->frames.items;
    for (size_t depth = length; depth > 0; depth--, path = step_of(w, path)->parent) {
        const redbin_value *value = step_of(w, path)->value;
        if (redbin_is(value, CODE_TYPES) && !redbin_get_body(value) && depth < w->frames.count &&
            frames[depth - 1].next[-1] == value)
            return true;
    }
    return false;
}

bool redbin_red_takes_path(writer *w, uint32_t path, size_t length)
{
    /* Red writes an error! out each time that it meets one, so these might never end. */
    if (w->top->next[-1]->type == REDBIN_ERROR && redbin_is(holder_of(w), TYPE_BIT(ERROR)))
        return refuse(w, "and save again an error! whose field is a reference to an error!");
    if (meets_open_built_in(w, path, length))
        return refuse(w, "a reference from a built-in's spec to that spec, or into it");
    if (w->compact && step_of(w, path)->value->type != REDBIN_BLOCK && is_in_function(w))
        return refuse(w, "a function! whose spec or body is shared with what is not a block!, in "
                         "the compact form");
    for (const path_step *step = step_of(w, path); step->parent; step = step_of(w, step->parent)) {
        path_step *above = step_of(w, step->parent);
        const redbin_value *waypoint = above->value;
        if (waypoint->type == REDBIN_OP && (!redbin_get_body(waypoint) || step->offset == 1))
            return refuse(w, "a reference into the body of an op!, or the spec of a built-in one");
        if (waypoint->type != REDBIN_MAP)
            continue;
        /* Red copies such a key from its head, and so makes its buffer shorter. */
        if (step->offset % 2 == 0 && redbin_head(step->value))
            return refuse(w, "a reference to a map!'s key that is not at its head");
        if (!above->keys_checked && !keeps_its_entries(w, redbin_node_of(waypoint)))
            return false;
        above->keys_checked = true;
    }
    return true;
}
