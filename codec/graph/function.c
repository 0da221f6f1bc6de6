/* Building functions as Red's `func` does: a context from the spec, and a bound copy of the body.
 */
#include "codec/base/memo.h"
#include "codec/base/stack.h"
#include "codec/graph/build.h"
#include "codec/graph/key.h"

#define PARAMETER_TYPES (BINDABLE_TYPES & ~TYPE_BIT(SET_WORD))
#define SPEC_TYPES (BINDABLE_TYPES | TYPE_BIT(BLOCK) | TYPE_BIT(STRING))

typedef struct binder {
    redbin_graph *graph;
    redbin_context *function;
    redbin_memo copies;
    redbin_stack unbound; /* copied blocks that still hold the original's items */
} binder;

static bool collect_names(redbin_graph *graph, redbin_context *function, const redbin_value *spec)
{
    size_t count = 0;
    for (size_t i = 0; i < redbin_length(spec); i++) {
        if (!redbin_expect(graph, redbin_at(spec, i), SPEC_TYPES,
                           "a word, block! or string! in a function's spec"))
            return false;
        count += redbin_is(redbin_at(spec, i), PARAMETER_TYPES);
    }
    function->names = redbin_graph_take(graph, redbin_entries_size(count, 1));
    if (!function->names)
        return false;
    for (size_t i = 0; i < redbin_length(spec); i++) {
        const redbin_value *item = redbin_at(spec, i);
        if (!redbin_is(item, PARAMETER_TYPES))
            continue;
        const redbin_value *name = redbin_new_word(graph, redbin_name_of(item));
        if (!name)
            return false;
        function->names[function->name_count++] = name;
    }
    redbin_entries names = redbin_entries_of(&function->node);
    size_t twin = redbin_entries_index(&names, MATCH_BUT_CASE);
    if (twin < count)
        redbin_graph_fail(graph, REDBIN_MISUSE, "a function's spec names %s twice",
                          redbin_name_of(function->names[twin]));
    return twin == count;
}

static const redbin_value *shallow_copy(redbin_graph *graph, redbin_type type,
                                        const redbin_value *block)
{
    const redbin_value *copy = redbin_new_list(graph, type, redbin_length(block));
    for (size_t i = 0; copy && i < redbin_length(block); i++)
        copy = redbin_append(graph, copy, redbin_at(block, i));
    return copy;
}

static redbin_node *copy_to_bind(binder *b, const redbin_value *block)
{
    const redbin_value *copy = shallow_copy(b->graph, (redbin_type)block->type, block);
    redbin_node **pending = copy ? redbin_stack_push(&b->unbound) : NULL;
    if (!pending)
        return redbin_graph_fail(b->graph, REDBIN_NO_MEMORY, "out of memory");
    return *pending = redbin_node_of(copy);
}

static const redbin_value *bound_item(binder *b, const redbin_value *item)
{
    if (redbin_is(item, ANY_WORD_TYPES)) {
        redbin_entries names = redbin_entries_of(&b->function->node);
        redbin_key wanted = redbin_key_of(item);
        redbin_found found = redbin_entries_find(&names, &wanted);
        if (found.match)
            return redbin_new_bound_word(b->graph, item, b->function, (int32_t)found.entry);
    }
    if (!redbin_is(item, BLOCK_TYPES))
        return item;
    redbin_node *original = redbin_node_of(item);
    uintptr_t *copy = redbin_memo_slot(&b->copies, original, 0);
    if (!copy)
        return redbin_graph_fail(b->graph, REDBIN_NO_MEMORY, "out of memory");
    if (!*copy)
        *copy = (uintptr_t)copy_to_bind(b, &original->base);
    redbin_value header = {.type = item->type, .flags = item->flags, .head = redbin_head_of(item)};
    return *copy ? redbin_new_view(b->graph, (redbin_node *)*copy, header) : NULL;
}

static const redbin_value *bound_copy(redbin_graph *graph, redbin_context *function,
                                      const redbin_value *body)
{
    binder b = {graph, function, .unbound = REDBIN_STACK_OF(redbin_node *)};
    const redbin_value *copy = (redbin_value *)copy_to_bind(&b, body);
    for (redbin_node **next; copy && (next = redbin_stack_pop(&b.unbound));) {
        redbin_node *block = *next;
        for (size_t i = 0; copy && i < block->base.length; i++) {
            const redbin_value *item = bound_item(&b, block->items[i]);
            if (!item)
                copy = NULL;
            else if (item != block->items[i])
                redbin_place(block->items[i] = item);
        }
    }
    redbin_stack_free(&b.unbound);
    redbin_memo_free(&b.copies);
    return copy;
}

static const redbin_value *with_parts(redbin_graph *graph, redbin_node *node,
                                      const redbin_value *const *parts, uint32_t count)
{
    const redbin_value **items = redbin_graph_take(graph, count * sizeof(redbin_value *));
    if (!node || !items)
        return NULL;
    for (size_t i = 0; i < count; i++) {
        if (!parts[i])
            return NULL;
        redbin_place(items[i] = parts[i]);
    }
    node->items = items;
    node->base.length = count;
    return &node->base;
}

const redbin_value *redbin_new_function(redbin_graph *graph, const redbin_value *spec,
                                        const redbin_value *body)
{
    if (!redbin_expect(graph, spec, TYPE_BIT(BLOCK), "a block! as a function's spec") ||
        !redbin_expect(graph, body, TYPE_BIT(BLOCK), "a block! as a function's body"))
        return NULL;
    spec = redbin_adopt(graph, spec);
    body = redbin_adopt(graph, body);
    redbin_context *function = (redbin_context *)redbin_new_node(graph, REDBIN_FUNCTION);
    if (!spec || !body || !function || !collect_names(graph, function, spec))
        return NULL;
    const redbin_value *parts[] = {shallow_copy(graph, REDBIN_BLOCK, spec),
                                   bound_copy(graph, function, body)};
    return with_parts(graph, &function->node, parts, 2);
}

/* The arguments before the first refinement. */
static size_t arity(const redbin_value *spec)
{
    size_t count = 0;
    const redbin_value *item;
    for (size_t i = 0; (item = redbin_at(spec, i)) && item->type != REDBIN_REFINEMENT; i++)
        count += redbin_is(item, PARAMETER_TYPES);
    return count;
}

const redbin_value *redbin_new_op(redbin_graph *graph, const redbin_value *function)
{
    if (!redbin_expect(graph, function, NATIVE_TYPES | TYPE_BIT(FUNCTION),
                       "a function!, native! or action! to make an op! of"))
        return NULL;
    if (arity(redbin_get_spec(function)) != 2)
        return redbin_graph_fail(graph, REDBIN_MISUSE, "an op! takes exactly two arguments");
    function = redbin_with_line(graph, function, false);
    if (function)
        redbin_mark_shared(redbin_node_of(function));
    return with_parts(graph, redbin_new_node(graph, REDBIN_OP), &function, 1);
}
