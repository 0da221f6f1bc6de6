#include "server/patterns/pattern.h"

#include "server/patterns/lower.h"

static bool is_lower_ascii(const char *text)
{
    while (*text > 0 && *text <= '~' && (*text < 'A' || *text > 'Z'))
        text++;
    return *text == '\0';
}

bool redrpc_read_name(redrpc_name *folded, const redbin_value *value, redrpc_error *error)
{
    const char *fault = redrpc_name_parse(folded, value);
    if (fault)
        return redrpc_error_set(error, REDRPC_BAD_ARGS,
                                "names follow the rules for methods, and %s", fault);
    if (is_lower_ascii(folded->text))
        return true;
    redrpc_name spelt = *folded;
    return redrpc_name_lower(folded, &spelt) ||
           redrpc_error_set(error, REDRPC_BAD_ARGS, "the name is over %d bytes in lower case",
                            MAX_METHOD_NAME);
}

bool redrpc_read_pattern(redrpc_pattern *pattern, const redbin_value *value, redrpc_error *error)
{
    redrpc_name *start = &pattern->start;
    if (!redrpc_read_name(start, value, error))
        return false;
    const char *star = strchr(start->text, '*');
    if (star && star[1])
        return redrpc_error_set(error, REDRPC_BAD_ARGS,
                                "* stands for the rest of a name, so nothing can follow it");
    if ((pattern->is_open = star != NULL))
        start->text[--start->size] = '\0';
    return true;
}
