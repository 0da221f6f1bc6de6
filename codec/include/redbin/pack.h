/*
 * Building and taking apart values by a format, as printf and scanf do with text.
 *
 *   letter   value            pack takes              unpack takes
 *   _        none!
 *   b        logic!           bool                    bool *
 *   i        integer!         int32_t                 int32_t *
 *   l        a whole number   int64_t                 int64_t * (see redbin_new_int64)
 *   f        float!           double                  double * (of any number)
 *   t        time!            double, in seconds      double *
 *   m        money!           redbin_money            redbin_money *
 *   d        date!            redbin_date             redbin_date *
 *   D        date!, in UTC    struct timespec         struct timespec *
 *   p        pair!            redbin_pair             redbin_pair *
 *   c        char!            uint32_t                uint32_t *
 *   s        string!          const char *            const char ** (of any string)
 *   S        string!          const char *, size_t    const char **, size_t *
 *   w        word!            const char *            const char ** (of any word)
 *   y        binary!          const void *, size_t    const uint8_t **, size_t *
 *   v        any value        const redbin_value *    const redbin_value **
 *   [ ]      block!           "[i s]"
 *   #[ ]     map!             "#[name: s age: i]"     other keys are ignored; takes an object! too
 *   { }      object!          "{name: s age: i}"      the same; takes a map! too
 *   |                                                 the rest of this container is optional
 *   *                                                 any further items of this block
 *
 * The last two are for unpack, which leaves the variable of an absent optional value as it was;
 * none counts as absent, except for a v. A NULL pointer checks a value without storing it.
 * Spaces are optional. Text is UTF-8. graph.h has the rules for threads.
 */
#ifndef REDBIN_PACK_H
#define REDBIN_PACK_H

#include <redbin/graph.h>

#include <stdarg.h>

REDBIN_BEGIN_DECLS

/* One value, owned by the graph; or NULL, with the cause in redbin_graph_error. */
REDBIN_API const redbin_value *redbin_pack(redbin_graph *graph, const char *format, ...);
REDBIN_API const redbin_value *redbin_vpack(redbin_graph *graph, const char *format,
                                            va_list arguments);

/*
 * False if the value does not fit; the error then says which part, and what was expected.
 * Text is converted into memory of `graph`; everything else belongs to the value's graph.
 */
REDBIN_API bool redbin_unpack(redbin_graph *graph, const redbin_value *value, redbin_error *error,
                              const char *format, ...);
REDBIN_API bool redbin_vunpack(redbin_graph *graph, const redbin_value *value, redbin_error *error,
                               const char *format, va_list arguments);

/* The same for the items of a block, whose brackets the format leaves out: "i s" for "[i s]". */
REDBIN_API const redbin_value *redbin_pack_items(redbin_graph *graph, const char *format, ...);
REDBIN_API const redbin_value *redbin_vpack_items(redbin_graph *graph, const char *format,
                                                  va_list arguments);
REDBIN_API bool redbin_unpack_items(redbin_graph *graph, const redbin_value *block,
                                    redbin_error *error, const char *format, ...);
REDBIN_API bool redbin_vunpack_items(redbin_graph *graph, const redbin_value *block,
                                     redbin_error *error, const char *format, va_list arguments);

REDBIN_END_DECLS

#endif
