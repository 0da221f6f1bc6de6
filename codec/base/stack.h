/* A growing array of equal items, for walks that must not recurse. */
#ifndef CODEC_BASE_STACK_H
#define CODEC_BASE_STACK_H

#include <redbin/api.h>

#include <stdlib.h>

typedef struct redbin_stack {
    void *items;
    size_t count, capacity, item_size;
    bool on_heap;
} redbin_stack;

/* An empty stack of `type`; and one that uses the caller's array until it outgrows it. */
#define REDBIN_STACK_OF(type) ((redbin_stack){.item_size = sizeof(type)})
#define REDBIN_STACK_ON(array)                                      \
    ((redbin_stack){.items = (array),                               \
                    .capacity = sizeof(array) / sizeof((array)[0]), \
                    .item_size = sizeof((array)[0])})

bool redbin_stack_grow(redbin_stack *stack);

static inline void *redbin_stack_at(const redbin_stack *stack, size_t index)
{
    return (char *)stack->items + index * stack->item_size;
}

/* The new item, not initialised, or NULL when out of memory. Earlier items may have moved. */
static inline void *redbin_stack_push(redbin_stack *stack)
{
    if (stack->count == stack->capacity && !redbin_stack_grow(stack))
        return NULL;
    return redbin_stack_at(stack, stack->count++);
}

/* NULL if the stack is empty. */
static inline void *redbin_stack_top(const redbin_stack *stack)
{
    return stack->count ? redbin_stack_at(stack, stack->count - 1) : NULL;
}

/* The item taken off, valid until the next push; NULL if the stack is empty. */
static inline void *redbin_stack_pop(redbin_stack *stack)
{
    return stack->count ? redbin_stack_at(stack, --stack->count) : NULL;
}

static inline void redbin_stack_free(redbin_stack *stack)
{
    if (stack->on_heap)
        free(stack->items);
}

#endif
