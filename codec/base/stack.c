#include "codec/base/stack.h"

#include <string.h>

enum {
    FIRST_CAPACITY = 32
};

bool redbin_stack_grow(redbin_stack *stack)
{
    size_t capacity = stack->capacity ? stack->capacity * 2 : FIRST_CAPACITY;
    if (capacity > SIZE_MAX / 2 / stack->item_size)
        return false;
    void *items = realloc(stack->on_heap ? stack->items : NULL, capacity * stack->item_size);
    if (!items)
        return false;
    if (!stack->on_heap && stack->count)
        memcpy(items, stack->items, stack->count * stack->item_size);
    stack->items = items;
    stack->capacity = capacity;
    stack->on_heap = true;
    return true;
}
