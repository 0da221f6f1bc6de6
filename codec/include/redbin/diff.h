/* Where two values differ. graph.h has the rules for threads. */
#ifndef REDBIN_DIFF_H
#define REDBIN_DIFF_H

#include <redbin/buffer.h>
#include <redbin/graph.h>

REDBIN_BEGIN_DECLS

/* The library makes these, and may add members at the end. */
typedef struct redbin_change {
    /*
     * Such as orders/3/total, or empty for the root; safe on a terminal. Positions count from 1, in
     * the first value but for that of an added item. It lasts until the callback returns.
     */
    const char *path;
    const redbin_value *before; /* NULL if the value was added */
    const redbin_value *after;  /* NULL if it was removed */
} redbin_change;

/* Returns whether to go on. */
typedef bool redbin_change_fn(const redbin_change *change, void *context);

/*
 * Calls `report` for each change, in order; there is none exactly when redbin_equal holds. A change
 * in a value that both sides share is reported at the first path that leads there. False when out
 * of memory, or when the two share their parts so differently that the work passes its budget.
 */
REDBIN_API bool redbin_diff(const redbin_value *before, const redbin_value *after,
                            redbin_change_fn *report, void *context, redbin_error *error);

/*
 * Appends the change as `redbin diff` shows it, such as "orders/3/total: $5 -> $7", with a NUL
 * after it that the buffer's size does not count. Long values are cut. False when out of memory.
 */
REDBIN_API bool redbin_change_line(redbin_buffer *out, const redbin_change *change, bool colour);

REDBIN_END_DECLS

#endif
