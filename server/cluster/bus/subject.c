#include "server/cluster/bus/subject.h"

#include <string.h>

static const char hex_digits[] = "0123456789abcdef";
static const char *const kinds[NODE_SUBJECT_KINDS] = {
    [NODE_UNHEARD] = ".unheard.", [NODE_ANSWERS] = ".answers.", [NODE_CONTROL] = ".steer.",
    [NODE_METHOD] = ".method.",   [NODE_HELLO] = ".hello.",     [NODE_CHANNEL] = ".channel.",
    [NODE_ABSENT] = ".absent."};

redrpc_id_run redrpc_id_run_unpack(uint64_t number)
{
    uint64_t first = number & UINT32_MAX, more = number >> 32;
    if (more >= MAX_ID_RUN || first + more > INT32_MAX)
        return (redrpc_id_run){0};
    return (redrpc_id_run){(int32_t)first, (uint32_t)more + 1};
}

static bool is_plain(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '-' ||
           c == '_';
}

bool redrpc_prefix_is_valid(const char *prefix)
{
    size_t size = strlen(prefix);
    for (size_t i = 0; i < size; i++)
        if (!is_plain(prefix[i]) && !(prefix[i] == '.' && i > 0 && is_plain(prefix[i + 1])))
            return false;
    return size > 0 && size <= MAX_PREFIX;
}

const char *redrpc_subject_call(redrpc_subject *subject, const char *prefix, const char *folded)
{
    char *end = stpcpy(stpcpy(subject->text, prefix), ".call.");
    for (; *folded; folded++) {
        if (is_plain(*folded) || *folded == '/') {
            *end++ = (char)(*folded >= 'A' && *folded <= 'Z' ? *folded | 0x20 : *folded);
        } else {
            *end++ = '%';
            *end++ = hex_digits[(uint8_t)*folded >> 4];
            *end++ = hex_digits[*folded & 15];
        }
    }
    *end = '\0';
    return subject->text;
}

const char *redrpc_subject_bundle(redrpc_subject *subject, const redrpc_subject *call)
{
    stpcpy(stpcpy(subject->text, call->text), "+");
    return subject->text;
}

const char *redrpc_subject_list(redrpc_subject *subject, const char *prefix)
{
    stpcpy(stpcpy(subject->text, prefix), ".list");
    return subject->text;
}

static char *put_number(char *end, uint64_t number)
{
    int shift = 60;
    while (shift > 0 && number >> shift == 0)
        shift -= 4;
    for (; shift >= 0; shift -= 4)
        *end++ = hex_digits[number >> shift & 15];
    *end = '\0';
    return end;
}

static char *put_node(redrpc_subject *subject, const char *prefix, uint64_t node)
{
    char *end = stpcpy(stpcpy(subject->text, prefix), ".node.");
    return node == ALL_NODES ? stpcpy(end, "all") : put_number(end, node);
}

const char *redrpc_subject_node(redrpc_subject *subject, const char *prefix, redrpc_destination to)
{
    put_number(stpcpy(put_node(subject, prefix, to.node), kinds[to.kind]), to.number);
    return subject->text;
}

const char *redrpc_subject_all(redrpc_subject *subject, const char *prefix, uint64_t node)
{
    stpcpy(put_node(subject, prefix, node), ".>");
    return subject->text;
}

/* These give the rest of the text, or NULL if it does not fit; and take that NULL in turn. */

static const char *skip(const char *text, const char *start)
{
    size_t size = strlen(start);
    return text && strncmp(text, start, size) == 0 ? text + size : NULL;
}

static const char *take_number(const char *text, uint64_t *number)
{
    size_t size = text ? strspn(text, hex_digits) : 0;
    *number = 0;
    for (size_t i = 0; i < size; i++)
        *number = *number << 4 | (uint64_t)(text[i] <= '9' ? text[i] - '0' : text[i] - 'a' + 10);
    return size > 0 && size <= 16 ? text + size : NULL;
}

bool redrpc_subject_parse(const char *text, const char *prefix, redrpc_destination *to)
{
    text = skip(skip(text, prefix), ".node.");
    to->node = ALL_NODES;
    text = skip(text, "all") ? skip(text, "all") : take_number(text, &to->node);
    for (to->kind = 0; to->kind < NODE_SUBJECT_KINDS; to->kind++) {
        const char *rest = take_number(skip(text, kinds[to->kind]), &to->number);
        if (rest)
            return *rest == '\0';
    }
    return false;
}

bool redrpc_subject_is(const char *text, const char *prefix, const char *start)
{
    return skip(skip(text, prefix), start) != NULL;
}

bool redrpc_subject_is_bundle(const char *text)
{
    return strchr(text, '+') != NULL;
}
