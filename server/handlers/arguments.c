#include "server/handlers/arguments.h"

#include "codec/config/nearest.h"

#include <string.h>
#include <strings.h>

enum {
    QUOTE_BYTES = 60
};

/* NULL unless it is a word, or a string that is short enough to be an option's name. */
static const char *spell(redbin_graph *graph, const redbin_value *key)
{
    if (redbin_type_of(key) != REDBIN_STRING)
        return redbin_get_name(key, NULL);
    size_t size;
    const char *text =
        redbin_length(key) <= QUOTE_BYTES ? redbin_get_text(graph, key, &size) : NULL;
    return text && strlen(text) == size ? text : NULL;
}

static bool refuse_key(redbin_graph *graph, const redbin_value *key, const char *const *names,
                       redrpc_error *error)
{
    const char *given = spell(graph, key), *quoted = redbin_mold_part(graph, key, QUOTE_BYTES);
    const char *meant = given ? redrpc_nearest_of(given, names) : NULL;
    return redrpc_error_set(error, REDRPC_BAD_ARGS, "unknown option %s%s%s%s", quoted ? quoted : "",
                            meant ? "; did you mean " : "", meant ? meant : "", meant ? "?" : "");
}

bool redrpc_read_options(redbin_graph *graph, const redbin_value *map, const char *const *names,
                         const redbin_value **values, redrpc_error *error)
{
    for (size_t i = 0; names[i]; i++)
        values[i] = NULL;
    if (!map || redbin_type_of(map) == REDBIN_NONE)
        return true;
    if (redbin_type_of(map) != REDBIN_MAP)
        return redrpc_error_set(error, REDRPC_BAD_ARGS, "the options must be a map!, not %s",
                                redbin_type_name(redbin_type_of(map)));

    for (size_t at = 0, count = redbin_length(map); at < count; at++) {
        const char *given = spell(graph, redbin_key_at(map, at));
        size_t i = 0;
        while (given && names[i] && strcasecmp(given, names[i]) != 0)
            i++;
        if (!given || !names[i])
            return refuse_key(graph, redbin_key_at(map, at), names, error);
        if (values[i])
            return redrpc_error_set(error, REDRPC_BAD_ARGS, "the option %s is given twice",
                                    names[i]);
        values[i] = redbin_at(map, at);
    }
    return true;
}
