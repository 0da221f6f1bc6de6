/* Deep copies, in time and memory that follow the size of the graph and not of its tree. */
#include "codec/base/memo.h"
#include "codec/base/stack.h"
#include "codec/graph/build.h"
#include "codec/graph/key.h"

enum {
    SHORT_NAME = 23 /* up to this size, a name is cheaper to copy again than to look up */
};

typedef struct copier {
    redbin_graph *graph;
    uint64_t start_filter;
    redbin_memo copies;      /* of nodes, arrays of names, and long names */
    redbin_stack unfinished; /* copied containers that still hold the original's items */
} copier;

static void *duplicate(copier *c, const void *original, size_t size, uint64_t room)
{
    void *copy = redbin_arena_take(c->graph, room);
    if (copy && size)
        memcpy(copy, original, size);
    return copy;
}

static const char *copy_name(copier *c, const redbin_value *word)
{
    const char *name = redbin_name_of(word);
    size_t size = (size_t)word->length + 1;
    if (word->length <= SHORT_NAME)
        return duplicate(c, name, size, size);
    uintptr_t *known = redbin_memo_slot(&c->copies, name, 0);
    if (known && !*known)
        *known = (uintptr_t)duplicate(c, name, size, size);
    return known ? (const char *)*known : NULL;
}

/* Of anything but a node or view. A bound word still points at the original's context. */
static redbin_value *copy_cell(copier *c, const redbin_value *value)
{
    redbin_value *copy = duplicate(c, value, redbin_cell_size(value), redbin_cell_size(value));
    if (!copy || !redbin_is(value, WORD_TYPES))
        return copy;
    ((redbin_word *)copy)->name = copy_name(c, value);
    return redbin_name_of(copy) ? copy : NULL;
}

static bool copy_names(copier *c, redbin_context *context)
{
    size_t count = context->name_count;
    if (count == 0 || context->node.base.type == REDBIN_ERROR)
        return true;
    const redbin_value **original = context->names;
    uintptr_t *known = redbin_memo_slot(&c->copies, original, 1);
    if (!known)
        return false;
    context->names = (const redbin_value **)*known;
    if (context->names)
        return true;
    context->names = redbin_arena_take(c->graph, redbin_entries_size(count, 1));
    *known = (uintptr_t)context->names;
    for (size_t i = 0; context->names && i < count; i++) {
        context->names[i] = copy_cell(c, original[i]);
        if (!context->names[i])
            return false;
    }
    redbin_entries names = redbin_entries_of(&context->node);
    if (names.keys && count > REDBIN_MAX_UNINDEXED)
        redbin_entries_index(&names, MATCH_EXACT);
    return names.keys;
}

static redbin_node *start_node(copier *c, const redbin_node *node)
{
    unsigned type = node->base.type;
    size_t size = redbin_type_in(type, CONTEXT_TYPES) ? sizeof(redbin_context)
                  : type == REDBIN_IMAGE              ? sizeof(redbin_image_node)
                                                      : sizeof(redbin_node);
    redbin_node *copy = duplicate(c, node, size, size);
    if (!copy)
        return NULL;
    copy->base.flags &= (uint8_t) ~(CELL_PLACED | CELL_SHARED | CELL_LOOSE);
    if (!redbin_type_in(type, CONTAINER_TYPES)) {
        size = (size_t)node->base.length * node->base.unit;
        copy->bytes = duplicate(c, node->bytes, size, size);
        return copy->bytes ? copy : NULL;
    }
    c->graph->holds_code |= redbin_type_in(type, CODE_TYPES);
    copy->base.unit = 0;
    size = node->base.length * sizeof(redbin_value *);
    copy->items =
        duplicate(c, node->items, size,
                  type == REDBIN_MAP ? redbin_entries_size(node->base.length / 2, 2) : size);
    redbin_node **pending = copy->items ? redbin_stack_push(&c->unfinished) : NULL;
    if (!pending)
        return NULL;
    *pending = copy;
    bool named = !redbin_type_in(type, CONTEXT_TYPES) || copy_names(c, (redbin_context *)copy);
    return named ? copy : NULL;
}

static redbin_node *copy_node(copier *c, const redbin_node *node)
{
    if (!redbin_may_recur(node, c->start_filter))
        return start_node(c, node);
    uintptr_t *known = redbin_memo_slot(&c->copies, node, 0);
    if (!known || *known)
        return known ? (redbin_node *)*known : NULL;
    redbin_node *copy = start_node(c, node);
    known = redbin_memo_slot(&c->copies, node, 0); /* start_node may have moved the slot */
    if (!known)
        return NULL;
    *known = (uintptr_t)copy;
    return copy;
}

static const redbin_value *copy_value(copier *c, const redbin_value *value)
{
    if (redbin_is(value, NODE_TYPES)) {
        redbin_node *node = copy_node(c, redbin_node_of(value));
        if (node && (value->flags & CELL_VIEW))
            return redbin_new_view(c->graph, node, *value);
        return (redbin_value *)node;
    }
    if (redbin_is(value, TYPE_BIT(UNSET) | TYPE_BIT(NONE)))
        return &redbin_constants[value->type - REDBIN_UNSET][value->flags & CELL_LINE];
    redbin_value *copy = copy_cell(c, value);
    if (copy && (value->flags & CELL_BOUND)) {
        redbin_bound_word *word = (redbin_bound_word *)copy;
        word->context = (redbin_context *)copy_node(c, &word->context->node);
        if (!word->context)
            return NULL;
        redbin_mark_shared(&word->context->node);
    }
    return copy;
}

static bool finish_node(copier *c, redbin_node *node)
{
    for (size_t i = 0; i < node->base.length; i++) {
        node->items[i] = copy_value(c, node->items[i]);
        if (!node->items[i])
            return false;
        redbin_place(node->items[i]);
    }
    /* Redbin repeats these wherever they stand, and with them their one item. */
    if (redbin_is(&node->base, NATIVE_TYPES | TYPE_BIT(OP)))
        redbin_mark_shared(redbin_node_of(node->items[0]));
    if (node->base.type == REDBIN_MAP && node->base.length / 2 > REDBIN_MAX_UNINDEXED) {
        redbin_entries entries = redbin_entries_of(node);
        redbin_entries_index(&entries, MATCH_EXACT);
    }
    return true;
}

const redbin_value *redbin_copy(redbin_graph *graph, const redbin_value *value)
{
    if (!graph || !value)
        return redbin_graph_fail(graph, REDBIN_MISUSE, "expected a value, not NULL");
    void *first_unfinished[16];
    copier c;
    c.graph = graph;
    c.start_filter = redbin_start_filter(value);
    c.unfinished = REDBIN_STACK_ON(first_unfinished);
    redbin_memo_init(&c.copies);

    const redbin_value *copy = copy_value(&c, value);
    for (redbin_node **next; copy && (next = redbin_stack_pop(&c.unfinished));) {
        if (!finish_node(&c, *next))
            copy = NULL;
    }
    redbin_stack_free(&c.unfinished);
    redbin_memo_free(&c.copies);
    return copy ? copy : redbin_graph_fail(graph, REDBIN_NO_MEMORY, "out of memory");
}
