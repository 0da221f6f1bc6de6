/* References: following a path to a value already read, and sharing what it holds. */
#include "codec/graph/build.h"
#include "codec/redbin/read/reader.h"

static const char *type_name(const redbin_value *value)
{
    return redbin_type_name((redbin_type)value->type);
}

/* Slots are not cleared when they are made, as most payloads hold no reference. */
const redbin_value *redbin_path_start(reader *r)
{
    read_frame *filling = r->top;
    if (filling->ending != END_CLASSIC_OP)
        filling->next[-1] = NULL;
    for (size_t i = r->frames.count; i-- > 0;) {
        read_frame *frame = redbin_stack_at(&r->frames, i);
        if (frame->cleared)
            break;
        for (const redbin_value **slot = frame->next; slot != frame->end; slot++)
            *slot = NULL;
        frame->cleared = true;
    }
    return &r->roots->base;
}

/* An op! stands for its parent, a native! or action! for its spec, and a word for its context. */
static const redbin_value *content_of(const redbin_value *value)
{
    if (value->type == REDBIN_OP)
        value = redbin_node_of(value)->items[0];
    if (redbin_is(value, NATIVE_TYPES))
        return redbin_node_of(value)->items[0];
    return value->flags & CELL_BOUND ? redbin_get_binding(value) : value;
}

const redbin_value *redbin_path_step(reader *r, const redbin_value *waypoint, uint32_t offset)
{
    const redbin_value *content = content_of(waypoint);
    if (!redbin_is(content, CONTAINER_TYPES))
        return OUT_OF_STEP(r, "a reference leads through %s, which holds no values",
                           type_name(waypoint));
    const redbin_node *node = redbin_node_of(content);
    if (offset >= node->base.length)
        return OUT_OF_STEP(r, "a reference leads to offset %u of %s, which holds %u values", offset,
                           waypoint == &r->roots->base ? "the list of roots" : type_name(waypoint),
                           node->base.length);
    if (!node->items[offset])
        return OUT_OF_STEP(r, "a reference leads to a value that has not been read yet");
    return node->items[offset];
}

const redbin_value *redbin_reader_view(reader *r, uint32_t header, uint32_t head, redbin_node *node)
{
    /* An image! never shrinks, and its head helps to tell it from a point2D! of the other dialect.
     */
    if (head >
        (r->classic && HEADER_TYPE(header) == REDBIN_IMAGE ? node->base.length : REDBIN_MAX_LENGTH))
        return MALFORMED(r, "the head of this %s is %u, past its length of %u",
                         redbin_type_name((redbin_type)HEADER_TYPE(header)), head,
                         node->base.length);
    /* A series that was shortened through another reference is at its tail, to Red too. */
    head = head < node->base.length ? head : node->base.length;
    redbin_value start = cell_for(header, CELL_VIEW, head);
    if (head == 0 && start.type == node->base.type &&
        !((start.flags ^ node->base.flags) & CELL_LINE))
        return &node->base;
    redbin_view *view = reader_take(r, sizeof *view);
    if (view)
        *view = (redbin_view){start, node};
    return (redbin_value *)view;
}

static bool may_share(unsigned type, unsigned owner)
{
    static const uint64_t families[] = {STRING_TYPES, BLOCK_TYPES & ~TYPE_BIT(HASH)};
    for (size_t i = 0; i < sizeof families / sizeof *families; i++) {
        if (redbin_type_in(type, families[i]))
            return redbin_type_in(owner, families[i]);
    }
    return type == owner;
}

const redbin_value *redbin_refer(reader *r, uint32_t header, uint32_t head,
                                 const redbin_value *target)
{
    if (!target)
        return NULL;
    const redbin_value *content = content_of(target);
    if (!may_share(HEADER_TYPE(header), content->type))
        return OUT_OF_STEP(r, "a reference makes %s share the content of %s",
                           redbin_type_name((redbin_type)HEADER_TYPE(header)), type_name(target));
    redbin_mark_shared(redbin_node_of(content));
    r->shares_containers |= redbin_is(content, CONTAINER_TYPES);
    return redbin_reader_view(r, header, head, redbin_node_of(content));
}

const redbin_value *redbin_refer_bare(reader *r, uint32_t header, const redbin_value *target)
{
    if (!target)
        return NULL;
    if (redbin_is(target, NODE_TYPES))
        redbin_mark_shared(redbin_node_of(target));
    r->shares_containers |= redbin_is(content_of(target), CONTAINER_TYPES);
    const redbin_value *value =
        redbin_restyle(r->graph, target, target->type, header & HEADER_LINE);
    return value ? value : redbin_reader_no_room(r, sizeof(redbin_bound_word));
}

redbin_context *redbin_context_at(const redbin_value *target)
{
    const redbin_value *content = content_of(target);
    return redbin_is(content, CONTEXT_TYPES) ? redbin_context_of(content) : NULL;
}
