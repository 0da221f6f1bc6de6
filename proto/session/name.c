#include "proto/session/name.h"

#include "proto/util/utf8.h"

#include <stdio.h>
#include <string.h>

static const char too_long[] = "a method's name has at most 255 bytes";
static const char not_a_name[] = "a method's name is a string!, a word!, or a path! of words";
static const char has_controls[] = "a method's name cannot hold control characters";

static inline const char *add_text(redrpc_name *name, const char *text, size_t size)
{
    size_t start = name->size;
    if (size > MAX_METHOD_NAME - start)
        return too_long;
    for (size_t i = 0; i < size; i++) {
        if ((uint8_t)text[i] < ' ')
            return has_controls;
        name->text[start + i] = text[i];
    }
    name->size = start + size;
    return NULL;
}

/* Most names are ASCII, whose bytes are their code points and need no translating. */
static bool is_ascii(const void *text, size_t size)
{
    unsigned seen = 0;
    for (size_t i = 0; i < size; i++)
        seen |= ((const uint8_t *)text)[i];
    return seen < 0x80;
}

static const char *add_string(redrpc_name *name, redbin_units units)
{
    if (units.width == 1 && is_ascii(units.data, units.count))
        return add_text(name, (const char *)units.data, units.count);
    const char *fault = NULL;
    for (size_t i = 0; i < units.count && !fault; i++) {
        uint32_t code_point = 0;
        for (unsigned byte = 0; byte < units.width; byte++)
            code_point |= (uint32_t)units.data[i * units.width + byte] << 8 * byte;
        if ((code_point & ~0x7FFu) == 0xD800)
            return "a method's name cannot hold surrogates";
        char bytes[4];
        fault = add_text(name, bytes, redrpc_utf8_encode(code_point, bytes));
    }
    return fault;
}

static const char *add_number(redrpc_name *name, int32_t number)
{
    char digits[16];
    int size = snprintf(digits, sizeof digits, "%d", (int)number);
    return add_text(name, digits, (size_t)size);
}

static inline const char *add_step(redrpc_name *name, const redbin_value *step)
{
    redbin_type type = redbin_type_of(step);
    if (type == REDBIN_WORD || type == REDBIN_LIT_WORD) {
        size_t size;
        const char *text = redbin_get_name(step, &size);
        return add_text(name, text, size);
    }
    return type == REDBIN_INTEGER ? add_number(name, redbin_get_integer(step)) : not_a_name;
}

static const char *add_path(redrpc_name *name, const redbin_value *path)
{
    size_t count;
    const redbin_value *const *steps = redbin_get_items(path, &count);
    for (size_t i = 0; i < count; i++) {
        const char *fault = i > 0 ? add_text(name, "/", 1) : NULL;
        if (fault || (fault = add_step(name, steps[i])))
            return fault;
    }
    return NULL;
}

static const char *finish(redrpc_name *name, const char *fault)
{
    name->text[name->size] = '\0';
    return fault || name->size ? fault : "a method's name cannot be empty";
}

const char *redrpc_name_parse(redrpc_name *name, const redbin_value *method)
{
    name->size = 0;
    switch (redbin_type_of(method)) {
    case REDBIN_PATH:
    case REDBIN_LIT_PATH:
        return finish(name, add_path(name, method));
    case REDBIN_WORD:
    case REDBIN_LIT_WORD:
        return finish(name, add_step(name, method));
    case REDBIN_STRING:
        return finish(name, add_string(name, redbin_get_units(method)));
    default:
        return finish(name, not_a_name);
    }
}

const char *redrpc_name_from_text(redrpc_name *name, const char *text)
{
    if (!text)
        text = "";
    size_t ascii = 0;
    for (; ascii < MAX_METHOD_NAME && text[ascii] >= ' ' && text[ascii] <= '~'; ascii++)
        name->text[ascii] = text[ascii];
    name->size = ascii;
    text += ascii;
    const char *fault = NULL;
    for (size_t size; *text && !fault; text += size) {
        uint32_t code_point;
        size = redrpc_utf8_decode(text, &code_point);
        fault = size ? add_text(name, text, size) : "a method's name must be UTF-8";
    }
    return finish(name, fault);
}

void redrpc_name_fold(redrpc_name *folded, const char *name)
{
    size_t ascii = 0;
    for (; ascii < MAX_METHOD_NAME && name[ascii] >= ' ' && name[ascii] <= '~'; ascii++)
        folded->text[ascii] = (char)redbin_fold_case((uint32_t)name[ascii]);
    folded->size = ascii;
    name += ascii;
    for (size_t size; *name; name += size) {
        uint32_t code_point;
        size = redrpc_utf8_decode(name, &code_point);
        char bytes[4];
        /* Few letters grow when folded; a name that then no longer fits is cut. */
        if (!size ||
            add_text(folded, bytes, redrpc_utf8_encode(redbin_fold_case(code_point), bytes)))
            break;
    }
    folded->text[folded->size] = '\0';
}
