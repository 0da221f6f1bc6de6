#include "proto/session/options.h"

#include <string.h>

/* A dictionary that another language made is likely to have strings as its keys. */
static bool is_option(const redbin_value *key, const char *name)
{
    if (redbin_type_of(key) != REDBIN_STRING)
        return redbin_is_named(key, name);
    redbin_units text = redbin_get_units(key);
    if (text.count != strlen(name))
        return false;
    for (size_t i = 0; i < text.count * text.width; i++) {
        bool is_low_byte = i % text.width == 0;
        if (is_low_byte ? (text.data[i] | 0x20) != name[i / text.width] : text.data[i] != 0)
            return false;
    }
    return true;
}

const char *redrpc_options_parse(redrpc_call_options *options, const redbin_value *map)
{
    for (size_t i = 0, count = redbin_length(map); i < count; i++) {
        const redbin_value *key = redbin_key_at(map, i);
        const redbin_value *value = redbin_at(map, i);
        redbin_type type = redbin_type_of(value);
        if (type == REDBIN_NONE)
            continue;

        if (is_option(key, "timeout")) {
            if (type != REDBIN_TIME && type != REDBIN_INTEGER && type != REDBIN_FLOAT)
                return "the option timeout is a time!, or a number of seconds";
            options->timeout = redrpc_time_from_seconds(redbin_get_float(value));
        } else if (is_option(key, "window")) {
            if (type != REDBIN_INTEGER || redbin_get_integer(value) < 0)
                return "the option window is an integer! that is not negative";
            options->window = (uint32_t)redbin_get_integer(value);
        } else if (is_option(key, "key") && type == REDBIN_STRING) {
            options->key_name = value;
        } else if (is_option(key, "trace") && type == REDBIN_STRING) {
            options->trace = value;
        }
    }
    return NULL;
}

static bool same_text(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

/* Adds the text, unless it is NULL, and points it at the graph's copy. */
static const redbin_value *add_text(redbin_graph *graph, const redbin_value *map, const char *name,
                                    const char **text)
{
    if (!*text)
        return map;
    const redbin_value *string = redbin_new_string(graph, *text);
    *text = redbin_get_text(graph, string, NULL);
    return *text ? redbin_set(graph, map, name, string) : NULL;
}

const redbin_value *redrpc_options_map(redrpc_options_memo *memo,
                                       const redrpc_options_wanted *wanted)
{
    redrpc_options_wanted *made = &memo->made;
    if (memo->map && made->timeout == wanted->timeout && made->window == wanted->window &&
        same_text(made->key_name, wanted->key_name) && same_text(made->trace, wanted->trace))
        return memo->map;

    redbin_graph *graph = memo->graph ? memo->graph : redbin_graph_new();
    redbin_graph_reset(graph);
    *memo = (redrpc_options_memo){.graph = graph, .made = *wanted};
    const redbin_value *map = redbin_new_map(graph);
    if (made->timeout)
        map = redbin_set(graph, map, "timeout",
                         redbin_new_time(graph, redrpc_time_to_seconds(made->timeout)));
    if (made->window != NO_WINDOW_OPTION)
        map = redbin_set(graph, map, "window", redbin_new_integer(graph, made->window));
    map = add_text(graph, map, "key", &made->key_name);
    return memo->map = add_text(graph, map, "trace", &made->trace);
}

void redrpc_options_forget(redrpc_options_memo *memo)
{
    redbin_graph_free(memo->graph);
    *memo = (redrpc_options_memo){0};
}
