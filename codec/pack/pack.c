/* Building a value from a format and C arguments. */
#include <redbin/pack.h>

#include "codec/graph/build.h"
#include "codec/pack/format.h"

typedef struct packer {
    redbin_graph *graph;
    const char *format, *at;
    va_list arguments;
    unsigned nesting;
} packer;

static const redbin_value *pack_value(packer *p);

static const redbin_value *bad_format(const packer *p)
{
    return redbin_graph_fail(p->graph, REDBIN_MISUSE, "bad pack format at character %td of \"%s\"",
                             p->at - p->format + 1, p->format);
}

static const redbin_value *pack_items(packer *p, char closer)
{
    const redbin_value *block = redbin_new_block(p->graph);
    while (block && !pack_take(&p->at, closer))
        block = redbin_append(p->graph, block, pack_value(p));
    return block;
}

static const redbin_value *pack_entries(packer *p)
{
    const redbin_value *map = redbin_new_map(p->graph);
    while (map && !pack_take(&p->at, ']')) {
        char key[PACK_KEY_SIZE];
        if (!redbin_pack_take_key(&p->at, key))
            return bad_format(p);
        map = redbin_set(p->graph, map, key, pack_value(p));
    }
    return map;
}

static const redbin_value *pack_container(packer *p)
{
    bool is_map = pack_take(&p->at, '#');
    if (p->nesting == PACK_MAX_NESTING || !pack_take(&p->at, '['))
        return bad_format(p);
    p->nesting++;
    const redbin_value *container = is_map ? pack_entries(p) : pack_items(p, ']');
    p->nesting--;
    return container;
}

static const redbin_value *pack_value(packer *p)
{
    redbin_graph *graph = p->graph;
    char letter = pack_peek(&p->at);
    p->at++;
    switch (letter) {
    case '_':
        return redbin_new_none(graph);
    case 'b':
        return redbin_new_logic(graph, va_arg(p->arguments, int) != 0);
    case 'i':
        return redbin_new_integer(graph, va_arg(p->arguments, int32_t));
    case 'f':
        return redbin_new_float(graph, va_arg(p->arguments, double));
    case 't':
        return redbin_new_time(graph, va_arg(p->arguments, double));
    case 'c':
        return redbin_new_char(graph, va_arg(p->arguments, uint32_t));
    case 's':
        return redbin_new_string(graph, va_arg(p->arguments, const char *));
    case 'w':
        return redbin_new_word(graph, va_arg(p->arguments, const char *));
    case 'S': {
        const char *text = va_arg(p->arguments, const char *);
        return redbin_new_text(graph, REDBIN_STRING, text, va_arg(p->arguments, size_t));
    }
    case 'y': {
        const void *bytes = va_arg(p->arguments, const void *);
        return redbin_new_binary(graph, bytes, va_arg(p->arguments, size_t));
    }
    case 'v': {
        const redbin_value *value = va_arg(p->arguments, const redbin_value *);
        if (!value)
            return redbin_graph_fail(graph, REDBIN_MISUSE, "no value to pack for a v");
        /* A container takes in a value of another graph by itself. */
        return p->nesting > 0 ? value : redbin_adopt(graph, value);
    }
    default:
        p->at--;
        return pack_container(p);
    }
}

const redbin_value *redbin_vpack(redbin_graph *graph, const char *format, va_list arguments)
{
    packer p = {.graph = graph, .format = format, .at = format};
    if (!format)
        return redbin_graph_fail(graph, REDBIN_MISUSE, "no pack format");
    va_copy(p.arguments, arguments);
    const redbin_value *value = pack_value(&p);
    va_end(p.arguments);
    return !value || pack_take(&p.at, '\0') ? value : bad_format(&p);
}

const redbin_value *redbin_vpack_items(redbin_graph *graph, const char *format, va_list arguments)
{
    packer p = {.graph = graph, .format = format, .at = format ? format : "", .nesting = 1};
    va_copy(p.arguments, arguments);
    const redbin_value *block = pack_items(&p, '\0');
    va_end(p.arguments);
    return block;
}

const redbin_value *redbin_pack(redbin_graph *graph, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const redbin_value *value = redbin_vpack(graph, format, arguments);
    va_end(arguments);
    return value;
}

const redbin_value *redbin_pack_items(redbin_graph *graph, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const redbin_value *block = redbin_vpack_items(graph, format, arguments);
    va_end(arguments);
    return block;
}
