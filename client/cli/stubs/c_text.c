#include "client/cli/stubs/c_text.h"

#include <search.h>
#include <stdio.h>
#include <string.h>

enum {
    LINE_WIDTH = 96,
    NUMBER_ROOM = 24
};

/* Keywords of C and C++, lower-case macros of their libraries, and what the stubs themselves use.
 */
static const char reserved[] =
    " alignas alignof and and_eq asm assert auto bitand bitor bool break case catch char class"
    " co_await co_return co_yield compl complex concept const const_cast consteval constexpr"
    " constinit continue decltype default delete do double dynamic_cast else enum errno explicit"
    " export extern false float for friend goto i386 if imaginary inline int linux long"
    " math_errhandling mutable namespace new noexcept noreturn not not_eq nullptr offsetof operator"
    " or or_eq private protected public register reinterpret_cast requires restrict return"
    " sa_handler sa_sigaction short signed sizeof st_atime st_ctime st_mtime static static_assert"
    " static_cast stderr stdin stdout struct switch template this thread_local throw true try"
    " typedef typeid typename typeof typeof_unqual union unix unsigned using va_arg va_copy va_end"
    " va_list va_start virtual void volatile while xor xor_eq"
    " client error graph outcome request strlen ";

static bool is_reserved(const char *name)
{
    size_t size = strlen(name);
    for (const char *found = reserved; (found = strstr(found + 1, name));)
        if (found[-1] == ' ' && found[size] == ' ')
            return true;
    return size > 2 && strcmp(name + size - 2, "_t") == 0;
}

static bool is_plain(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9');
}

/* Punctuation becomes one underscore, and each byte of another script two hexadecimal digits. */
static size_t spell(char *name, const char *text)
{
    size_t size = 0;
    for (bool gap = false; *text; text++) {
        char c = (char)(*text >= 'A' && *text <= 'Z' ? *text - 'A' + 'a' : *text);
        if (!is_plain(c) && !(c & 0x80)) {
            gap = size > 0;
            continue;
        }
        if (gap)
            name[size++] = '_';
        gap = false;
        size += (size_t)snprintf(name + size, 3, is_plain(c) ? "%c" : "%02x", (unsigned char)c);
    }
    name[size] = '\0';
    return size;
}

static int compare(const void *a, const void *b)
{
    return strcmp(a, b);
}

const char *c_name(c_scope *scope, redbin_graph *graph, const char *text, const char *suffix)
{
    size_t room = 2 * strlen(text) + strlen(suffix) + NUMBER_ROOM;
    char *marked = redbin_graph_alloc(graph, room + 1);
    if (!marked)
        return NULL;
    char *name = marked + 1;
    size_t size = spell(name, text);
    if (!(*name >= 'a') || strncmp(name, "redrpc_", 7) == 0 || strncmp(name, "redbin_", 7) == 0) {
        *--name = 'x';
        size++;
    }
    size += (size_t)snprintf(name + size, room - size, "%s", suffix);
    if (is_reserved(name))
        snprintf(name + size, room - size, "_");
    for (size_t number = 2; tfind(name, &scope->names, compare); number++)
        snprintf(name + size, room - size, "_%zu", number);
    return tsearch(name, &scope->names, compare) ? name : NULL;
}

void c_scope_close(c_scope *scope)
{
    while (scope->names)
        tdelete(*(const char **)scope->names, &scope->names, compare);
}

void c_print_string(const char *text)
{
    putchar('"');
    for (const unsigned char *byte = (const unsigned char *)text; *byte; byte++) {
        bool is_safe = *byte >= ' ' && *byte <= '~' && !strchr("\"\\?", *byte);
        printf(is_safe ? "%c" : "\\%03o", *byte);
    }
    putchar('"');
}

/* A space parts the pairs that would end the comment, open another, or start a trigraph. */
static void print_word(const uint8_t *word, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        uint8_t before = i ? word[i - 1] : ' ', c = word[i];
        if ((before == '*' && c == '/') || (before == '/' && c == '*') ||
            (before == '?' && c == '?'))
            putchar(' ');
        putchar(c);
    }
}

void c_print_comment(const char *label, const char *text, size_t size)
{
    size_t column = (size_t)printf(" *%s%s%s", *label ? " " : "", label, *label ? ":" : "");
    redbin_buffer word = {0};
    for (size_t start = 0, end = 0; start < size; start = ++end) {
        while (end < size && !(text[end] && strchr(" \t\r\n", text[end])))
            end++;
        word.size = 0;
        if (!redbin_escape(&word, text + start, end - start) || word.size == 0)
            continue;
        if (column > 2 && column + word.size >= LINE_WIDTH)
            column = (size_t)printf("\n *") - 1;
        putchar(' ');
        print_word(word.data, word.size);
        column += word.size + 1;
    }
    putchar('\n');
    redbin_buffer_free(&word);
}
