/* redbin diff: where the values of two files differ. */
#include "codec/cli/input.h"

#include <string.h>

enum {
    SHOWN_SIZE = 200, /* bytes of a value's text */
    LEAD_IN = 10      /* elements shown before the first that differs in a long series */
};

typedef struct listing {
    const invocation *call;
    redbin_graph *scratch;
    bool differs, out_of_memory;
} listing;

static redbin_units elements_of(const redbin_value *series)
{
    redbin_units units = redbin_get_units(series);
    redbin_type type = redbin_type_of(series);
    if (type == REDBIN_BINARY || type == REDBIN_IMAGE) {
        units.width = type == REDBIN_IMAGE ? 4 : 1;
        units.data = redbin_get_bytes(series, &units.count);
        units.count /= units.width;
    }
    return units;
}

static uint64_t element_at(redbin_units units, size_t index)
{
    uint64_t element = 0;
    for (unsigned byte = units.width; byte-- > 0;)
        element = element << 8 | units.data[index * units.width + byte];
    return element;
}

/* How many elements to leave out of two long series, so that their difference shows. */
static size_t skipped_elements(const redbin_change *change)
{
    if (redbin_type_of(change->before) != redbin_type_of(change->after))
        return 0;
    redbin_units before = elements_of(change->before);
    redbin_units after = elements_of(change->after);
    size_t same = 0;
    while (same < before.count && same < after.count &&
           element_at(before, same) == element_at(after, same))
        same++;
    return same > LEAD_IN ? same - LEAD_IN : 0;
}

/* A string or binary is cut from a copy of only what can show, since it may be huge. */
static const redbin_value *part_from(redbin_graph *graph, const redbin_value *series, size_t start)
{
    redbin_type type = redbin_type_of(series);
    redbin_units part = elements_of(series);
    part.data += start * part.width;
    part.count = part.count - start < SHOWN_SIZE ? part.count - start : SHOWN_SIZE;
    if (type == REDBIN_VECTOR)
        return redbin_new_vector(graph, redbin_get_vector_type(series), part);
    if (type == REDBIN_IMAGE)
        return redbin_new_image(graph, (uint16_t)part.count, 1, part.data);
    return type == REDBIN_BINARY ? redbin_new_binary(graph, part.data, part.count)
                                 : redbin_new_units(graph, REDBIN_STRING, part);
}

static const char *shown(listing *list, const redbin_value *value, size_t start)
{
    if (!value)
        return "";
    if (start > 0)
        value = part_from(list->scratch, value, start);
    const char *text = redbin_mold_part(list->scratch, value, SHOWN_SIZE);
    list->out_of_memory |= !text;
    return text ? text : "";
}

static void put(const listing *list, const char *colour, const char *text)
{
    put_coloured(list->call->colour && *text, colour, text, strlen(text));
}

static bool list_change(const redbin_change *change, void *context)
{
    listing *list = context;
    list->differs = true;
    if (list->call->quiet)
        return false;

    redbin_graph_reset(list->scratch);
    const char *before = shown(list, change->before, 0);
    const char *after = shown(list, change->after, 0);
    bool is_cut = strlen(before) > SHOWN_SIZE - 1 || strlen(after) > SHOWN_SIZE - 1;
    size_t start = is_cut ? skipped_elements(change) : 0;
    if (start > 0) {
        before = shown(list, change->before, start);
        after = shown(list, change->after, start);
    }
    if (list->out_of_memory)
        return false;

    put(list, COLOUR_BOLD, change->path);
    if (start > 0)
        printf("%sfrom %zu", *change->path ? " " : "", start + 1);
    fputs(*change->path || start > 0 ? ": " : "", stdout);
    fputs(!change->before ? "added " : !change->after ? "removed " : "", stdout);
    put(list, COLOUR_RED, before);
    fputs(change->before && change->after ? " -> " : "", stdout);
    put(list, COLOUR_GREEN, after);
    putchar('\n');
    return !ferror(stdout);
}

static verdict list_changes(const input *before, const input *after, const invocation *call)
{
    listing list = {.call = call, .scratch = redbin_graph_new()};
    redbin_error error;
    verdict result;
    if (list.scratch && !redbin_diff(before->value, after->value, list_change, &list, &error))
        result = complain(list.differs ? INVALID : TROUBLE, "%s", error.message);
    else if (!list.scratch || list.out_of_memory)
        result = complain(TROUBLE, "out of memory");
    else
        result = list.differs ? INVALID : SUCCESS;
    redbin_graph_free(list.scratch);
    return result;
}

static verdict run_diff(const invocation *call)
{
    if (strcmp(call->files[0], "-") == 0 && strcmp(call->files[1], "-") == 0)
        return complain(TROUBLE, "only one of the files can be standard input");
    input before;
    input after;
    verdict result = input_load(&before, call->files[0], call);
    verdict second = input_load(&after, call->files[1], call);
    result = second > result ? second : result;
    if (result == SUCCESS)
        result = list_changes(&before, &after, call);
    input_free(&before);
    input_free(&after);
    return result;
}

const command diff_command = {
    .name = "diff",
    .operands = "FILE FILE",
    .summary = "List the changes between two files by path",
    .details = "Values are compared, not layout, form or dialect. A line is such as\n"
               "  orders/3/total: $5 -> $7\n"
               "The exit status is 0 if the values are equal, and 1 if they are not.\n",
    .examples = "  redbin diff yesterday.redbin today.redbin\n"
                "  echo '#[port: 7455]' | redbin diff --quiet settings.redbin - && echo same\n",
    .takes = TAKES_QUIET | TAKES_COLOUR,
    .least_files = 2,
    .most_files = 2,
    .run = run_diff,
};
