/* The characters and names of Red's syntax, on which the reader and the printer agree. */
#ifndef CODEC_TEXT_SYNTAX_H
#define CODEC_TEXT_SYNTAX_H

#include <redbin/type.h>

#include <string.h>

/* U+00A0. With a space after it, it keeps the word `make` from starting a value. */
#define NO_BREAK_SPACE "\xC2\xA0"
#define BYTE_ORDER_MARK "\xEF\xBB\xBF"

enum {
    SECONDS_A_MINUTE = 60,
    SECONDS_AN_HOUR = 3600,
    SECONDS_A_DAY = 86400,
    ESCAPE_SIZE = 16
};

static inline bool is_digit(uint32_t c)
{
    return c >= '0' && c <= '9';
}

static inline bool is_letter(uint32_t c)
{
    return (c | 0x20) >= 'a' && (c | 0x20) <= 'z';
}

static inline bool is_one_of(uint32_t c, const char *set)
{
    return c != 0 && c < 0x80 && strchr(set, (int)c);
}

/* Whether it ends any token. */
static inline bool is_delimiter(uint32_t c)
{
    return c <= ' ' || c == '[' || c == ']' || c == '(' || c == ')' || c == '{' || c == '}' ||
           c == '"' || c == ';';
}

/* Whether an ASCII character may stand within a word. */
static inline bool is_word_character(uint32_t c)
{
    return is_letter(c) || is_digit(c) || is_one_of(c, "-?!*+._=>&|~^`'");
}

/* Whether `size` letters or digits are the start of `name`, in any letter case. */
static inline bool is_start_of(const char *name, const char *text, size_t size)
{
    for (size_t i = 0; i < size; i++)
        if (!name[i] || (name[i] | 0x20) != (text[i] | 0x20))
            return false;
    return true;
}

/* The value of a hexadecimal digit, or -1. */
static inline int hex_value(uint32_t c)
{
    if (is_digit(c))
        return (int)(c - '0');
    return is_letter(c) && (c | 0x20) <= 'f' ? (int)((c | 0x20) - 'a' + 10) : -1;
}

/* The white space beyond ASCII, which ends a word. */
bool redbin_is_wide_space(uint32_t c);
/* Writes the caret escape of a code point, and returns its length. */
size_t redbin_spell_escape(uint32_t c, char text[ESCAPE_SIZE]);

/* How many of the first characters are upper-case hexadecimal digits, as in FFh. */
size_t redbin_count_hex_digits(const char *text, size_t size);
/* The English name of a month from 1 to 12. */
const char *redbin_month_name(int month);

/* Whether `make` before this word starts a value in text; the type then, else REDBIN_ABSENT. */
redbin_type redbin_made_type(const char *name);

/* The type and id that Red's catalog gives an error code; false if it has none. */
bool redbin_error_names_of(int32_t code, const char **type, const char **id, size_t *id_size);
/* The reverse, or -1. */
int32_t redbin_error_code_named(const char *type, const char *id);

#endif
