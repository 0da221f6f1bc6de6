#include "proto/auth/keyring.h"

#include "proto/util/utf8.h"

#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char separators[] = " \t\r\n,";

const char *redrpc_right_name(redrpc_right right)
{
    static const char *const names[RIGHT_COUNT] = {"call", "register", "broadcast", "subscribe",
                                                   "read", "write",    "admin"};
    return names[right];
}

void redrpc_keyring_free(redrpc_keyring *ring)
{
    if (!ring)
        return;
    for (size_t i = 0; i < ring->count; i++)
        for (redrpc_right right = 0; right < RIGHT_COUNT; right++)
            redbin_buffer_free(&ring->keys[i].rights[right]);
    free(ring->keys);
    sodium_free(ring->secrets);
    free(ring);
}

const redrpc_key *redrpc_keyring_find(const redrpc_keyring *ring, const char *name)
{
    /* To the end, so that a known name is answered no sooner than an unknown one. */
    const redrpc_key *found = NULL;
    for (size_t i = 0; i < ring->count; i++)
        if (strcasecmp(ring->keys[i].name, name) == 0)
            found = &ring->keys[i];
    return found;
}

const redrpc_key *redrpc_keyring_choose(const redrpc_keyring *ring, const char *path,
                                        const char *name, redrpc_error *error)
{
    const redrpc_key *key = name               ? redrpc_keyring_find(ring, name)
                            : ring->count == 1 ? ring->keys
                                               : NULL;
    if (key)
        return key;

    char names[256] = "";
    for (size_t i = 0, used = 0; i < ring->count && used < sizeof names; i++)
        used += (size_t)snprintf(names + used, sizeof names - used, "%s%s", i ? ", " : "",
                                 ring->keys[i].name);
    if (name)
        redrpc_error_set(error, REDRPC_ERROR, "%s has no key named %s, only: %s", path, name,
                         names);
    else
        redrpc_error_set(error, REDRPC_ERROR, "%s has several keys, so give the name of one: %s",
                         path, names);
    return NULL;
}

const char *redrpc_key_name_check(const char *name)
{
    if (!*name)
        return "a key needs a name";
    if (strlen(name) > MAX_KEY_NAME)
        return "a key's name has at most 64 bytes";
    for (size_t size; *name; name += size) {
        uint32_t code_point;
        if (!(size = redrpc_utf8_decode(name, &code_point)))
            return "a key's name must be UTF-8";
        if (code_point <= ' ' || (code_point >= 0x7F && code_point <= 0xA0) ||
            strchr("[]\"';#", *name))
            return "a key's name cannot hold spaces, control characters, brackets, quotes, ; or #";
    }
    return NULL;
}

static const char *add_pattern(redrpc_patterns *patterns, const char *start, size_t size)
{
    char text[MAX_METHOD_NAME + 2]; /* one byte too many is enough to be refused */
    snprintf(text, sizeof text, "%.*s", (int)size, start);
    redrpc_name name;
    const char *fault = redrpc_name_from_text(&name, text);
    if (fault)
        return fault;
    if (strcspn(text, "*") < size - 1)
        return "* stands for the rest of a name, so nothing can follow it";
    if (strpbrk(text, "[]\""))
        return "write a list without brackets or quotes, as in: math/* report/run";

    redrpc_name_fold(&name, text);
    return redbin_buffer_append(patterns, name.text, name.size + 1) ? NULL : "out of memory";
}

const char *redrpc_patterns_add(redrpc_patterns *patterns, const char *list)
{
    const char *fault = NULL;
    while (!fault && *(list += strspn(list, separators))) {
        size_t size = strcspn(list, separators);
        fault = add_pattern(patterns, list, size);
        list += size;
    }
    return fault;
}

static bool fits(const char *pattern, const char *folded)
{
    for (; *pattern != '*'; pattern++, folded++)
        if (*pattern != *folded || !*pattern)
            return *pattern == *folded;
    return true;
}

bool redrpc_patterns_match(const redrpc_patterns *patterns, const char *method)
{
    const char *text = (const char *)patterns->data;
    if (patterns->size > 0 && *text == '*')
        return true;
    redrpc_name folded;
    redrpc_name_fold(&folded, method);
    for (size_t at = 0; at < patterns->size; at += strlen(text + at) + 1)
        if (fits(text + at, folded.text))
            return true;
    return false;
}

bool redrpc_patterns_overlap(const redrpc_patterns *patterns, const char *start)
{
    const char *text = (const char *)patterns->data;
    for (size_t at = 0; at < patterns->size; at += strlen(text + at) + 1)
        if (strncmp(text + at, start, strlen(start)) == 0 || fits(text + at, start))
            return true;
    return false;
}
