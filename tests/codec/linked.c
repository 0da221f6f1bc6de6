#include "tests/codec/linked.h"

static const redbin_value *link_to(redbin_graph *g, link_kind kind, const redbin_value *last)
{
    static const redbin_type lists[] = {REDBIN_BLOCK, REDBIN_PAREN, REDBIN_PATH, REDBIN_HASH};
    switch (kind) {
    case LINK_MAP:
        return redbin_pack(g, "#[a: v]", last);
    case LINK_OBJECT:
        return redbin_pack(g, "{a: v}", last);
    case LINK_ERROR:
        return redbin_set(g, redbin_new_error(g, 800), "arg1", last);
    case LINK_BINDING:
        return redbin_pack(g, "{a: v}",
                           redbin_length(last) ? redbin_bind(g, redbin_new_word(g, "a"), last)
                                               : last);
    case LINK_BEFORE_HEAD:
        return redbin_skip(g, redbin_pack(g, "[v]", last), 1);
    default:
        return redbin_append(g, redbin_new_list(g, lists[kind], 1), last);
    }
}

const redbin_value *linked_chain(redbin_graph *graph, link_kind kind, size_t depth)
{
    const redbin_value *all = redbin_new_block(graph), *last = redbin_new_none(graph);
    for (size_t i = 1; i < depth; i++) {
        last = link_to(graph, kind, last);
        redbin_append(graph, all, last);
    }
    return all;
}
