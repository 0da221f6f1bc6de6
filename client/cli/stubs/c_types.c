#include "client/cli/stubs/c_types.h"

#include <string.h>
#include <strings.h>

#define TEXT "const char *"

static const c_type any_value = {"any-type!", "const redbin_value *", 'v', NULL};

static const c_type known[] = {
    {"float!", "double ", 'f', NULL},
    {"number!", "double ", 'f', NULL},
    {"integer!", "int32_t ", 'i', NULL},
    {"logic!", "bool ", 'b', NULL},
    {"char!", "uint32_t ", 'c', NULL},
    {"time!", "double ", 't', NULL},
    {"money!", "redbin_money ", 'm', NULL},
    {"date!", "redbin_date ", 'd', NULL},
    {"pair!", "redbin_pair ", 'p', NULL},
    {"binary!", "const uint8_t *", 'y', NULL},
    {"word!", TEXT, 'w', NULL},
    {"any-word!", TEXT, 'w', NULL},
    {"string!", TEXT, 's', NULL},
    {"any-string!", TEXT, 's', NULL},
    {"file!", TEXT, 's', "REDBIN_FILE"},
    {"url!", TEXT, 's', "REDBIN_URL"},
    {"email!", TEXT, 's', "REDBIN_EMAIL"},
    {"tag!", TEXT, 's', "REDBIN_TAG"},
};

/* A spec names a type by its word, or holds the datatype! itself, which molds as #(integer!). */
static const c_type *find(redbin_graph *graph, const redbin_value *type)
{
    const char *name = type ? redbin_mold(graph, type) : NULL;
    if (!name)
        return &any_value;
    name += strspn(name, "#(");
    size_t size = strcspn(name, ")");
    for (size_t i = 0; i < sizeof known / sizeof *known; i++)
        if (strlen(known[i].red) == size && strncasecmp(known[i].red, name, size) == 0)
            return &known[i];
    return &any_value;
}

const c_type *c_type_of(redbin_graph *graph, const redbin_value *types)
{
    const c_type *first = find(graph, redbin_at(types, 0));
    if (redbin_length(types) <= 1)
        return first;
    /* A double holds any integer!, so [integer! float!] needs no more. */
    const c_type *second = find(graph, redbin_at(types, 1));
    if (redbin_length(types) == 2 && first->letter == 'i' && second->letter == 'f')
        return second;
    return redbin_length(types) == 2 && first->letter == 'f' && second->letter == 'i' ? first
                                                                                      : &any_value;
}
