/* qsort_r, whose arguments differ among systems. Inline, since libredbin uses it. */
#ifndef CODEC_PLATFORM_SORT_H
#define CODEC_PLATFORM_SORT_H

#include <stdlib.h>

typedef int redrpc_comparison(const void *left, const void *right, void *context);

typedef struct redrpc_sorting {
    redrpc_comparison *compare;
    void *context;
} redrpc_sorting;

static inline redrpc_sorting *redrpc_current_sorting(void)
{
    static _Thread_local redrpc_sorting current;
    return &current;
}

static inline int redrpc_compare_current(const void *left, const void *right)
{
    const redrpc_sorting *sorting = redrpc_current_sorting();
    return sorting->compare(left, right, sorting->context);
}

/* Safe from any thread. The comparison may sort too. */
static inline void redrpc_sort(void *items, size_t count, size_t size, redrpc_comparison *compare,
                               void *context)
{
#ifdef __GLIBC__
    qsort_r(items, count, size, compare, context);
#else
    redrpc_sorting outer = *redrpc_current_sorting();
    *redrpc_current_sorting() = (redrpc_sorting){compare, context};
    qsort(items, count, size, redrpc_compare_current);
    *redrpc_current_sorting() = outer;
#endif
}

#endif
