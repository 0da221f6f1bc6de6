/* Building a value from a format and C arguments. */
#include <redbin/pack.h>

#include <redbin/convert.h>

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

static const redbin_value *pack_entries(packer *p, container_kind kind)
{
    const redbin_value *map = (kind == PACK_MAP ? redbin_new_map : redbin_new_object)(p->graph);
    while (map && !pack_take(&p->at, pack_closer(kind))) {
        char key[PACK_KEY_SIZE];
        if (!redbin_pack_take_key(&p->at, key))
            return bad_format(p);
        map = redbin_set(p->graph, map, key, pack_value(p));
    }
    return map;
}

static const redbin_value *pack_container(packer *p)
{
    container_kind kind =
        p->nesting < PACK_MAX_NESTING ? pack_take_opener(&p->at) : PACK_NO_CONTAINER;
    if (kind == PACK_NO_CONTAINER)
        return bad_format(p);
    p->nesting++;
    const redbin_value *container = kind == PACK_BLOCK ? pack_items(p, ']') : pack_entries(p, kind);
    p->nesting--;
    return container;
}

static const redbin_value *new_instant(redbin_graph *graph, struct timespec instant)
{
    redbin_date date;
    if (redbin_date_from_timespec(instant, 0, &date))
        return redbin_new_date(graph, date);
    return redbin_graph_fail(graph, REDBIN_MISUSE, "no date! is %lld s and %ld ns after 1970",
                             (long long)instant.tv_sec, (long)instant.tv_nsec);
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
    case 'l':
        return redbin_new_int64(graph, va_arg(p->arguments, int64_t));
    case 'm':
        return redbin_new_money(graph, va_arg(p->arguments, redbin_money));
    case 'd':
        return redbin_new_date(graph, va_arg(p->arguments, redbin_date));
    case 'D':
        return new_instant(graph, va_arg(p->arguments, struct timespec));
    case 'p': {
        redbin_pair pair = va_arg(p->arguments, redbin_pair);
        return redbin_new_pair(graph, pair.x, pair.y);
    }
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
