#include "codec/patch/incoming.h"

typedef struct level {
    const redbin_node *node;
    size_t next;
} level;

const redbin_value *redbin_copy_together(redbin_graph *graph, const redbin_stack *values)
{
    redbin_node loose = {
        {.type = REDBIN_BLOCK, .flags = CELL_LOOSE, .length = (uint32_t)values->count},
        .items = values->items};
    const redbin_value *copies = redbin_copy(graph, &loose.base);
    for (size_t i = 0; i < redbin_length(copies); i++) {
        redbin_node *node = redbin_target_of(redbin_at(copies, i));
        if (node && !(node->base.flags & CELL_SHARED))
            node->base.flags &= (uint8_t)~CELL_PLACED;
    }
    return copies;
}

static const redbin_value *next_item(redbin_stack *levels)
{
    for (level *top; (top = redbin_stack_top(levels)); levels->count--) {
        if (top->next < top->node->base.length)
            return top->node->items[top->next++];
    }
    return NULL;
}

size_t redbin_tree_depth(const redbin_value *value)
{
    level first_levels[16];
    redbin_stack levels = REDBIN_STACK_ON(first_levels);
    size_t depth = 0;
    for (; value; value = next_item(&levels)) {
        const redbin_node *node = redbin_target_of(value);
        if (node && (node->base.flags & CELL_SHARED))
            break;
        if (!redbin_is(value, CONTAINER_TYPES))
            continue;
        level *opened = redbin_stack_push(&levels);
        if (!opened)
            break;
        *opened = (level){node, 0};
        depth = levels.count > depth ? levels.count : depth;
    }
    redbin_stack_free(&levels);
    return value ? SIZE_MAX : depth;
}
