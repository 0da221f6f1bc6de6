/* The names of methods. A function that can fail returns static text that says why, or NULL. */
#ifndef PROTO_SESSION_NAME_H
#define PROTO_SESSION_NAME_H

#include "proto/session/limits.h"

#include <redbin.h>
#include <string.h>

typedef struct redrpc_name {
    size_t size;
    char text[MAX_METHOD_NAME + 1];
} redrpc_name;

/* Spells out a method's name, given as a path!, word! or string!. */
const char *redrpc_name_parse(redrpc_name *name, const redbin_value *method);
/* The same from UTF-8. */
const char *redrpc_name_from_text(redrpc_name *name, const char *text);
/* The spelling that all letter cases of a valid name share. */
void redrpc_name_fold(redrpc_name *folded, const char *name);

/* Whether a valid name is spelt as `last` is. If not, it takes that one's place. */
static inline bool redrpc_name_repeats(redrpc_name *last, const redrpc_name *name)
{
    if (name->size == last->size && memcmp(name->text, last->text, name->size) == 0)
        return true;
    last->size = name->size;
    memcpy(last->text, name->text, name->size + 1);
    return false;
}

#endif
