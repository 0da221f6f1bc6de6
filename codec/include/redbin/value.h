/*
 * Reading values. Results belong to the value's graph; graph.h has the rules for threads.
 *
 * Asked of NULL or of a value of another type, a function gives zeros or NULL. So use these where
 * you know the type. For a value from outside, use redbin_unpack or the getters of convert.h.
 */
#ifndef REDBIN_VALUE_H
#define REDBIN_VALUE_H

#include <redbin/graph.h>
#include <redbin/type.h>

REDBIN_BEGIN_DECLS

typedef struct redbin_pair {
    int32_t x, y;
} redbin_pair;

typedef struct redbin_point {
    float x, y, z; /* z is 0 in a point2D! */
} redbin_point;

typedef struct redbin_tuple {
    uint8_t size; /* 3 to 12 */
    uint8_t bytes[12];
} redbin_tuple;

/* To give or take the time on a local clock, use redbin_date_at and redbin_date_local_time. */
typedef struct redbin_date {
    int year, month, day; /* the local day */
    bool has_time;
    int zone_minutes; /* east of UTC, in quarter hours */
    double time;      /* seconds in UTC, as Red keeps them: 10:00+01:00 is 9 * 3600 */
} redbin_date;

enum {
    REDBIN_CUSTOM_CURRENCY = 255 /* any that Red lacks; see redbin_get_currency */
};

typedef struct redbin_money {
    bool negative;
    uint8_t currency;   /* 0 for none; see redbin_currency_name */
    uint64_t units;     /* below 10^17 */
    uint32_t fractions; /* hundred-thousandths */
} redbin_money;

typedef struct redbin_ipv6 {
    uint8_t bytes[16];
    bool holds_ipv4;
} redbin_ipv6;

/* Packed elements, from the head on. They are little-endian and may be unaligned. */
typedef struct redbin_units {
    const uint8_t *data;
    size_t count;
    unsigned width; /* bytes an element */
} redbin_units;

REDBIN_API redbin_type redbin_type_of(const redbin_value *value);
/* Whether a line break stands before the value in its block. */
REDBIN_API bool redbin_starts_line(const redbin_value *value);

REDBIN_API bool redbin_get_logic(const redbin_value *value);
REDBIN_API int32_t redbin_get_integer(const redbin_value *value);
REDBIN_API uint32_t redbin_get_char(const redbin_value *value);
/* Of a float!, a percent! (50% is 0.5), a time! (seconds) or an integer!. */
REDBIN_API double redbin_get_float(const redbin_value *value);
REDBIN_API redbin_pair redbin_get_pair(const redbin_value *value);
REDBIN_API redbin_point redbin_get_point(const redbin_value *value);
REDBIN_API redbin_tuple redbin_get_tuple(const redbin_value *value);
REDBIN_API redbin_date redbin_get_date(const redbin_value *value);
REDBIN_API redbin_money redbin_get_money(const redbin_value *value);
REDBIN_API redbin_ipv6 redbin_get_ipv6(const redbin_value *value);
REDBIN_API redbin_type redbin_get_datatype(const redbin_value *value);
REDBIN_API redbin_typeset redbin_get_typeset(const redbin_value *value);

/* A static code such as "EUR", or NULL; and the reverse, or 0. */
REDBIN_API const char *redbin_currency_name(uint8_t currency);
REDBIN_API uint8_t redbin_currency_named(const char *name);
/* The code of a money!'s currency, custom or not; NULL if it has none. */
REDBIN_API const char *redbin_get_currency(const redbin_value *money);

/* The spelling of any word, refinement or issue: UTF-8, NUL-ended. `size` may be NULL. */
REDBIN_API const char *redbin_get_name(const redbin_value *word, size_t *size);
/* Whether this is any word with that name, in any letter case. */
REDBIN_API bool redbin_is_named(const redbin_value *word, const char *name);
/* The object! or function! to which a word is bound; NULL for a global word. */
REDBIN_API const redbin_value *redbin_get_binding(const redbin_value *word);

/*
 * Any string, or the name of any word, as NUL-ended UTF-8. A string is converted into memory of
 * `graph`, which need not be its own. `size` may be NULL. NULL, with the cause in the graph's
 * error, when out of memory or if the string holds a surrogate code point.
 */
REDBIN_API const char *redbin_get_text(redbin_graph *graph, const redbin_value *value,
                                       size_t *size);
/* The bytes of a binary! or bitset!, or an image!'s pixels as B, G, R, A. */
REDBIN_API const uint8_t *redbin_get_bytes(const redbin_value *value, size_t *size);
/* The code points of any string, or the elements of a vector!. */
REDBIN_API redbin_units redbin_get_units(const redbin_value *value);
REDBIN_API redbin_type redbin_get_vector_type(const redbin_value *vector);
REDBIN_API redbin_pair redbin_get_image_size(const redbin_value *image);
REDBIN_API bool redbin_is_complemented(const redbin_value *bitset);

/* The elements of a series from its head on, or the entries of a map!, object! or error!. */
REDBIN_API size_t redbin_length(const redbin_value *value);
/* How many elements of its buffer a series skips. */
REDBIN_API size_t redbin_head(const redbin_value *series);
/* Element `index`, from 0, of any block; or the value of that entry of a map, object or error. */
REDBIN_API const redbin_value *redbin_at(const redbin_value *value, size_t index);
/* The elements of any block from its head on, valid until it changes. `count` may be NULL. */
REDBIN_API const redbin_value *const *redbin_get_items(const redbin_value *block, size_t *count);
/* The key of an entry of a map!. */
REDBIN_API const redbin_value *redbin_key_at(const redbin_value *map, size_t index);
/* The name of a field of an object! or error!, or of a word of a function!'s context. */
REDBIN_API const char *redbin_field_at(const redbin_value *object, size_t index);

/*
 * The value under a word or string key in a map!, object! or error!, or after that key in any
 * block. Letter case is ignored, though an exact match wins.
 */
REDBIN_API const redbin_value *redbin_get(const redbin_value *value, const char *key);
/* The value under a key of any type in a map!. All kinds of word are one key, as in Red. */
REDBIN_API const redbin_value *redbin_select(const redbin_value *map, const redbin_value *key);

/* The code of an error!, whose fields are arg1, arg2, arg3, near, where and stack. */
REDBIN_API int32_t redbin_get_error_code(const redbin_value *error);
/* The spec block of any function, and the body block of a function! or of an op! made of one. */
REDBIN_API const redbin_value *redbin_get_spec(const redbin_value *function);
REDBIN_API const redbin_value *redbin_get_body(const redbin_value *function);

/* Equal for two values exactly when redbin_shares holds; NULL for a value that holds nothing. */
REDBIN_API const void *redbin_identity(const redbin_value *value);

/* The code point that stands for `code_point` where Red ignores letter case. */
REDBIN_API uint32_t redbin_fold_case(uint32_t code_point);

REDBIN_END_DECLS

#endif
