/* A change as one line of text. */
#include <redbin/build.h>
#include <redbin/diff.h>
#include <redbin/text.h>

#include <string.h>

enum {
    SHOWN_SIZE = 200, /* bytes of a value's text */
    LEAD_IN = 10      /* elements shown before the first that differs in a long series */
};

static redbin_units elements_of(const redbin_value *series)
{
    redbin_units units = redbin_get_units(series);
    redbin_type type = redbin_type_of(series);
    if (type == REDBIN_BINARY || type == REDBIN_IMAGE) {
        units.width = type == REDBIN_IMAGE ? 4 : 1;
        units.data = redbin_get_bytes(series, &units.count);
        units.count /= units.width;
    }
    return units;
}

static uint64_t element_at(redbin_units units, size_t index)
{
    uint64_t element = 0;
    for (unsigned byte = units.width; byte-- > 0;)
        element = element << 8 | units.data[index * units.width + byte];
    return element;
}

/* How many elements to leave out of two long series, so that their difference shows. */
static size_t skipped_elements(const redbin_change *change)
{
    if (redbin_type_of(change->before) != redbin_type_of(change->after))
        return 0;
    redbin_units before = elements_of(change->before);
    redbin_units after = elements_of(change->after);
    size_t same = 0;
    while (same < before.count && same < after.count &&
           element_at(before, same) == element_at(after, same))
        same++;
    return same > LEAD_IN ? same - LEAD_IN : 0;
}

/* A string or binary is cut from a copy of only what can show, since it may be huge. */
static const redbin_value *part_from(redbin_graph *graph, const redbin_value *series, size_t start)
{
    redbin_type type = redbin_type_of(series);
    redbin_units part = elements_of(series);
    part.data += start * part.width;
    part.count = part.count - start < SHOWN_SIZE ? part.count - start : SHOWN_SIZE;
    if (type == REDBIN_VECTOR)
        return redbin_new_vector(graph, redbin_get_vector_type(series), part);
    if (type == REDBIN_IMAGE)
        return redbin_new_image(graph, (uint16_t)part.count, 1, part.data);
    return type == REDBIN_BINARY ? redbin_new_binary(graph, part.data, part.count)
                                 : redbin_new_units(graph, REDBIN_STRING, part);
}

/* NULL when out of memory. */
static const char *shown(redbin_graph *graph, const redbin_value *value, size_t start)
{
    if (!value)
        return "";
    return redbin_mold_part(graph, start > 0 ? part_from(graph, value, start) : value, SHOWN_SIZE);
}

static bool put(redbin_buffer *out, const char *colour, const char *text)
{
    return colour && *text ? redbin_buffer_printf(out, "\033[%sm%s\033[0m", colour, text)
                           : redbin_buffer_printf(out, "%s", text);
}

static bool put_line(redbin_buffer *out, const redbin_change *change, bool colour,
                     redbin_graph *scratch)
{
    const char *before = shown(scratch, change->before, 0);
    const char *after = shown(scratch, change->after, 0);
    bool is_cut = before && after && (strlen(before) >= SHOWN_SIZE || strlen(after) >= SHOWN_SIZE);
    size_t start = is_cut ? skipped_elements(change) : 0;
    if (start > 0) {
        before = shown(scratch, change->before, start);
        after = shown(scratch, change->after, start);
    }
    const char *path = change->path;
    return before && after && put(out, colour ? "1" : NULL, path) &&
           (start == 0 || redbin_buffer_printf(out, "%sfrom %zu", *path ? " " : "", start + 1)) &&
           put(out, NULL, *path || start > 0 ? ": " : "") &&
           put(out, NULL,
               !change->before  ? "added "
               : !change->after ? "removed "
                                : "") &&
           put(out, colour ? "31" : NULL, before) &&
           put(out, NULL, change->before && change->after ? " -> " : "") &&
           put(out, colour ? "32" : NULL, after);
}

bool redbin_change_line(redbin_buffer *out, const redbin_change *change, bool colour)
{
    size_t size = out->size;
    redbin_graph *scratch = redbin_graph_new();
    bool ok = scratch && put_line(out, change, colour, scratch);
    redbin_graph_free(scratch);
    if (!ok)
        out->size = size;
    return ok;
}
