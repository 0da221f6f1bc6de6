/* The same content seen another way: from another head, as another type, or bound. */
#include "codec/graph/build.h"
#include "codec/graph/key.h"

static void fill_view(redbin_view *view, redbin_node *node, redbin_value header)
{
    uint8_t flags = (header.flags & CELL_LINE) | CELL_VIEW;
    *view = (redbin_view){{.type = header.type, .flags = flags, .head = header.head}, node};
}

const redbin_value *redbin_new_view(redbin_graph *graph, redbin_node *node, redbin_value header)
{
    redbin_view *view = redbin_graph_take(graph, sizeof *view);
    if (view)
        fill_view(view, node, header);
    return (redbin_value *)view;
}

const redbin_value *redbin_restyle(redbin_graph *graph, const redbin_value *value, unsigned type,
                                   bool starts_line)
{
    if (value->type == type && starts_line == (value->flags & CELL_LINE))
        return value;
    bool has_node = redbin_type_in(type, NODE_TYPES);
    size_t size = has_node ? sizeof(redbin_view) : redbin_cell_size(value);
    redbin_value *cell = redbin_arena_take(graph, size);
    if (!cell)
        return NULL;
    if (has_node)
        fill_view((redbin_view *)cell, redbin_node_of(value),
                  (redbin_value){.head = redbin_head_of(value)});
    else
        memcpy(cell, value, size);
    cell->type = (uint8_t)type;
    cell->flags = (uint8_t)((cell->flags & ~CELL_LINE) | starts_line);
    return cell;
}

static const redbin_value *restyled(redbin_graph *graph, const redbin_value *value, unsigned type,
                                    bool starts_line)
{
    value = redbin_restyle(graph, value, type, starts_line);
    return value ? value : redbin_graph_fail(graph, REDBIN_NO_MEMORY, "out of memory");
}

const redbin_value *redbin_with_line(redbin_graph *graph, const redbin_value *value,
                                     bool starts_line)
{
    value = redbin_adopt(graph, value);
    return value ? restyled(graph, value, value->type, starts_line) : NULL;
}

const redbin_value *redbin_skip(redbin_graph *graph, const redbin_value *series, ptrdiff_t offset)
{
    if (!redbin_expect(graph, series, SERIES_TYPES, "a series"))
        return NULL;
    series = redbin_adopt(graph, series);
    if (!series)
        return NULL;
    redbin_node *node = redbin_node_of(series);
    ptrdiff_t head = (ptrdiff_t)redbin_head_of(series), length = (ptrdiff_t)node->base.length;
    redbin_value header = *series;
    header.head = (uint32_t)(offset < -head ? 0 : offset > length - head ? length : head + offset);
    return redbin_new_view(graph, node, header);
}

/* In Red a hash! has a table beside its buffer, so it can share that with no other block. */
static const redbin_value *copy_as(redbin_graph *graph, redbin_type type, const redbin_value *block)
{
    const redbin_node *node = redbin_node_of(block);
    const redbin_value *copy = redbin_new_list(graph, type, node->base.length);
    for (size_t i = 0; i < node->base.length; i++)
        copy = redbin_append(graph, copy, node->items[i]);
    copy = redbin_skip(graph, copy, (ptrdiff_t)redbin_head_of(block));
    return redbin_with_line(graph, copy, block->flags & CELL_LINE);
}

static bool are_relatives(unsigned a, unsigned b)
{
    static const uint64_t families[] = {WORD_TYPES, STRING_TYPES, BLOCK_TYPES};
    for (size_t i = 0; i < sizeof families / sizeof *families; i++) {
        if (redbin_type_in(a, families[i]))
            return redbin_type_in(b, families[i]);
    }
    return a == b;
}

const redbin_value *redbin_as(redbin_graph *graph, redbin_type type, const redbin_value *value)
{
    value = redbin_adopt(graph, value);
    if (!value || value->type == type)
        return value;
    if (!are_relatives(value->type, type))
        return redbin_graph_fail(graph, REDBIN_MISUSE, "%s cannot be seen as %s",
                                 redbin_type_name((redbin_type)value->type),
                                 redbin_type_name(type) ? redbin_type_name(type) : "no type");
    if (value->type == REDBIN_ISSUE && value->length == 0)
        return redbin_graph_fail(graph, REDBIN_MISUSE, "the name of a word cannot be empty");
    if (type == REDBIN_HASH || value->type == REDBIN_HASH)
        return copy_as(graph, type, value);
    redbin_value *cell = (redbin_value *)restyled(graph, value, type, value->flags & CELL_LINE);
    if (cell && type == REDBIN_ISSUE)
        cell->flags &= (uint8_t)~CELL_BOUND;
    return cell;
}

const redbin_value *redbin_new_bound_word(redbin_graph *graph, const redbin_value *word,
                                          redbin_context *context, int32_t index)
{
    redbin_bound_word *bound = redbin_graph_take(graph, sizeof *bound);
    if (!bound)
        return NULL;
    *bound = (redbin_bound_word){*(const redbin_word *)word, context, index};
    bound->word.base.flags |= CELL_BOUND;
    redbin_mark_shared(&context->node);
    return &bound->word.base;
}

const redbin_value *redbin_bind(redbin_graph *graph, const redbin_value *word,
                                const redbin_value *context)
{
    if (!redbin_expect(graph, word, BINDABLE_TYPES, "a word to bind") ||
        !redbin_expect(graph, context, TYPE_BIT(OBJECT) | TYPE_BIT(FUNCTION),
                       "an object! or function! to bind to"))
        return NULL;
    word = redbin_adopt(graph, word);
    context = redbin_adopt(graph, context);
    if (!word || !context)
        return NULL;
    redbin_context *target = redbin_context_of(context);
    redbin_entries names = redbin_entries_of(&target->node);
    redbin_key wanted = redbin_text_key(redbin_name_of(word));
    redbin_found found = redbin_entries_find(&names, &wanted);
    if (found.match)
        return redbin_new_bound_word(graph, word, target, (int32_t)found.entry);
    if ((target->node.base.flags & CELL_SELF) && redbin_is_named(word, "self"))
        return redbin_new_bound_word(graph, word, target, REDBIN_SELF_INDEX);
    return redbin_graph_fail(graph, REDBIN_MISUSE, "the %s has no word %s",
                             redbin_type_name((redbin_type)context->type), redbin_name_of(word));
}
