/* A value as one line of Red text. */
#include <redbin/text.h>

#include "codec/base/format.h"
#include "codec/base/utf8.h"
#include "codec/graph/arena.h"
#include "codec/text/codec.h"

#include <string.h>

/* A limit of 0 is the default one, past which there is no text at all. */
static const char *mold(redbin_graph *graph, const redbin_value *value, size_t limit)
{
    if (!graph || !value)
        return NULL;
    const redbin_write_options options =
        redbin_resolve_write_options(&(redbin_write_options){.max_size = limit, .flat = true});
    redbin_buffer text = {0};
    redbin_error error;
    bool whole = redbin_text_write(value, &options, &text, &error);
    bool cut = !whole && limit && error.status == REDBIN_OVER_LIMIT;
    if (cut) {
        text.size = redbin_utf8_valid_size(text.data, text.size);
        if (!(cut = redbin_buffer_printf(&text, "...")))
            error.status = REDBIN_NO_MEMORY;
    }
    if (!whole && error.status == REDBIN_NO_MEMORY)
        redbin_graph_fail(graph, REDBIN_NO_MEMORY, "out of memory");

    char *copy = whole || cut ? redbin_graph_alloc(graph, text.size + 1) : NULL;
    if (copy) {
        memcpy(copy, text.data, text.size);
        copy[text.size] = '\0';
    }
    redbin_buffer_free(&text);
    return copy;
}

const char *redbin_mold(redbin_graph *graph, const redbin_value *value)
{
    return mold(graph, value, 0);
}

const char *redbin_mold_part(redbin_graph *graph, const redbin_value *value, size_t limit)
{
    return mold(graph, value, limit ? limit : 1);
}
