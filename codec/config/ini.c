#include "codec/config/ini.h"

#include "codec/platform/memory.h"
#include "codec/unicode/code_point.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define BYTE_ORDER_MARK "\xEF\xBB\xBF"
#define NO_BREAK_SPACE "\xC2\xA0"

enum {
    FIRST_CAPACITY = 4096
};

/* Memory that is wiped before it is freed. */
typedef struct secret {
    char *data;
    size_t size, capacity;
} secret;

static void secret_free(secret *text)
{
    if (text->data)
        redrpc_memory_wipe(text->data, text->capacity);
    free(text->data);
}

static bool secret_grow(secret *text, size_t capacity)
{
    secret grown = {calloc(1, capacity), text->size, capacity};
    if (!grown.data)
        return false;
    if (text->size)
        memcpy(grown.data, text->data, text->size);
    secret_free(text);
    *text = grown;
    return true;
}

static bool starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

/* The size of the blank at the start of the text, or 0. Editors and web pages leave these. */
static size_t blank_size(const char *text)
{
    static const char *const blanks[] = {" ", "\t", "\f", "\x1A", NO_BREAK_SPACE, BYTE_ORDER_MARK};
    for (size_t i = 0; i < sizeof blanks / sizeof *blanks; i++)
        if (starts_with(text, blanks[i]))
            return strlen(blanks[i]);
    return 0;
}

static char *skip_blanks(char *text)
{
    for (size_t size; (size = blank_size(text));)
        text += size;
    return text;
}

static bool is_finished(const char *rest)
{
    return !*rest || *rest == ';' || *rest == '#';
}

/* They look like spaces, so they must part the items of a list as spaces do. */
static char *mend_no_break_spaces(char *text)
{
    char *to = text;
    for (const char *from = text; *from; to++) {
        bool is_space = starts_with(from, NO_BREAK_SPACE);
        *to = (char)(is_space ? ' ' : *from);
        from += is_space ? strlen(NO_BREAK_SPACE) : 1;
    }
    *to = '\0';
    return text;
}

/* Drops the blanks around the text, and a comment that follows a blank. */
static char *trim(char *text)
{
    char *start = skip_blanks(text), *end = text;
    for (char *next = start; *end && (next == end || !is_finished(next)); next = skip_blanks(end))
        end = next + 1;
    *end = '\0';
    return end < start ? end : mend_no_break_spaces(start);
}

static const char *take_value(redrpc_ini_entry *entry, char *text)
{
    static const char *const quotes[][2] = {{"\"", "\""},
                                            {"'", "'"},
                                            {"\xE2\x80\x9C", "\xE2\x80\x9D"},
                                            {"\xE2\x80\x98", "\xE2\x80\x99"}};
    char *start = skip_blanks(text);
    for (size_t i = 0; i < sizeof quotes / sizeof *quotes; i++) {
        if (!starts_with(start, quotes[i][0]))
            continue;
        start += strlen(quotes[i][0]);
        char *end = strstr(start, quotes[i][1]);
        if (!end)
            return "the closing quote is missing";
        *end = '\0';
        entry->value = start;
        end += strlen(quotes[i][1]);
        return is_finished(skip_blanks(end)) ? NULL : "only a comment may follow the closing quote";
    }
    entry->value = trim(text);
    return NULL;
}

static const char *take_heading(redrpc_ini_entry *entry, char *line)
{
    char *end = strchr(line, ']');
    if (!end)
        return "the closing bracket is missing";
    *end = '\0';
    entry->section = trim(line + 1);
    return is_finished(skip_blanks(end + 1)) ? NULL : "only a comment may follow a heading";
}

/* This and the two above give NULL, or what is wrong. */
static const char *take_setting(redrpc_ini_entry *entry, char *line)
{
    char *sign = line + strcspn(line, "=:;#");
    if (sign == line || is_finished(sign))
        return "expected NAME = VALUE";
    *sign = '\0';
    char *name = trim(line);
    redrpc_ini_fold(name);
    entry->name = name;
    return take_value(entry, sign + 1);
}

static bool visit_lines(const char *origin, char *text, redrpc_ini_visitor *visit, void *context,
                        redrpc_config_error *error)
{
    redrpc_ini_entry entry = {.section = ""};
    redrpc_config_error cause = {0};
    while (*text) {
        char *line = skip_blanks(text), *end = line + strcspn(line, "\r\n");
        text = end + (starts_with(end, "\r\n") ? 2 : *end != '\0');
        *end = '\0';
        entry.line++;
        if (is_finished(line))
            continue;

        entry.name = entry.value = NULL;
        const char *fault = *line == '[' ? take_heading(&entry, line) : take_setting(&entry, line);
        if (!fault && !visit(&entry, context, &cause))
            fault = cause.message;
        if (fault)
            return redrpc_config_fail(error, "%s:%u: %s", origin, entry.line, fault);
    }
    return true;
}

static uint32_t utf16_unit(const uint8_t *bytes, bool big_endian)
{
    return (uint32_t)bytes[!big_endian] << 8 | bytes[big_endian];
}

/* Windows tools save this form. The text has room for twice the size. */
static void copy_utf16(secret *text, const uint8_t *bytes, size_t size)
{
    bool big_endian = bytes[0] == 0xFE;
    for (size_t at = 0; at + 1 < size; at += 2) {
        uint32_t point = utf16_unit(bytes + at, big_endian);
        uint32_t next = at + 3 < size ? utf16_unit(bytes + at + 2, big_endian) : 0;
        if (point >> 10 == 0xD800 >> 10 && next >> 10 == 0xDC00 >> 10) {
            point = 0x10000 + ((point & 0x3FF) << 10 | (next & 0x3FF));
            at += 2;
        }
        text->size += redbin_utf8_encode(point, (uint8_t *)text->data + text->size);
    }
}

static bool is_utf16(const uint8_t *bytes, size_t size)
{
    return size >= 2 && size % 2 == 0 &&
           (memcmp(bytes, "\xFF\xFE", 2) == 0 || memcmp(bytes, "\xFE\xFF", 2) == 0);
}

bool redrpc_ini_read(const char *origin, const void *bytes, size_t size, redrpc_ini_visitor *visit,
                     void *context, redrpc_config_error *error)
{
    if (size > INI_MAX_FILE)
        return redrpc_config_fail(error, "%s: larger than %d MiB", origin, INI_MAX_FILE >> 20);
    secret text = {0};
    if (!secret_grow(&text, 2 * size + 1))
        return redrpc_config_fail(error, "%s: out of memory", origin);
    if (is_utf16(bytes, size))
        copy_utf16(&text, bytes, size);
    else if (size)
        memcpy(text.data, bytes, text.size = size);

    bool ok =
        strlen(text.data) == text.size
            ? visit_lines(origin, text.data, visit, context, error)
            : redrpc_config_fail(error, "%s: holds a NUL byte; save it as UTF-8 text", origin);
    secret_free(&text);
    return ok;
}

/* Stops early once it has too much. Not through stdio, which would keep a copy. Gives an errno. */
static int read_all(int file, secret *content)
{
    while (content->size <= INI_MAX_FILE) {
        if (content->size == content->capacity &&
            !secret_grow(content, content->size * 2 + FIRST_CAPACITY))
            return ENOMEM;
        ssize_t size = read(file, content->data + content->size, content->capacity - content->size);
        if (size > 0)
            content->size += (size_t)size;
        else if (size == 0)
            break;
        else if (errno != EINTR)
            return errno;
    }
    return 0;
}

bool redrpc_ini_read_file(const char *path, redrpc_ini_visitor *visit, void *context,
                          redrpc_config_error *error)
{
    secret content = {0};
    int file = open(path, O_RDONLY | O_CLOEXEC);
    int fault = file < 0 ? errno : read_all(file, &content);
    if (file >= 0)
        close(file);
    bool ok = fault ? redrpc_config_fail(error, "cannot read %s: %s", path,
                                         fault == ENOMEM ? "out of memory" : strerror(fault))
                    : redrpc_ini_read(path, content.data, content.size, visit, context, error);
    secret_free(&content);
    return ok;
}

void redrpc_ini_fold(char *name)
{
    for (; *name; name++) {
        if (*name == '_' || *name == ' ')
            *name = '-';
        else if (*name >= 'A' && *name <= 'Z')
            *name = (char)(*name - 'A' + 'a');
    }
}
