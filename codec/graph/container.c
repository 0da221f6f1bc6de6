/* Building and changing blocks, maps, objects and errors. */
#include "codec/graph/build.h"
#include "codec/graph/key.h"

enum {
    LEAST_ROOM_LOG2 = 2
};

const redbin_value *const redbin_error_names[REDBIN_ERROR_FIELDS] = {
    STATIC_WORD("arg1"), STATIC_WORD("arg2"),  STATIC_WORD("arg3"),
    STATIC_WORD("near"), STATIC_WORD("where"), STATIC_WORD("stack")};

bool redbin_expect(redbin_graph *graph, const redbin_value *value, uint64_t types, const char *what)
{
    if (graph && redbin_is(value, types))
        return true;
    redbin_graph_fail(graph, REDBIN_MISUSE, "expected %s, not %s", what,
                      value ? redbin_type_name((redbin_type)value->type) : "NULL");
    return false;
}

const redbin_value *redbin_adopt(redbin_graph *graph, const redbin_value *value)
{
    return graph && redbin_graph_owns(graph, value) ? value : redbin_copy(graph, value);
}

redbin_node *redbin_new_node(redbin_graph *graph, redbin_type type)
{
    size_t size =
        redbin_type_in(type, CONTEXT_TYPES) ? sizeof(redbin_context) : sizeof(redbin_node);
    redbin_node *node = redbin_graph_take(graph, size);
    if (!node)
        return NULL;
    memset(node, 0, size);
    node->base.type = (uint8_t)type;
    graph->holds_code |= redbin_type_in(type, CODE_TYPES);
    return node;
}

static const redbin_value **moved(redbin_graph *graph, const redbin_value **old, size_t count,
                                  uint64_t new_size)
{
    const redbin_value **items = redbin_graph_take(graph, new_size);
    if (items && count)
        memcpy(items, old, count * sizeof(redbin_value *));
    return items;
}

/* Makes room for `length` items in all. */
static bool make_room(redbin_graph *graph, redbin_node *node, size_t length)
{
    if (node->base.unit && length <= (size_t)1 << node->base.unit)
        return true;
    if (length > REDBIN_MAX_ITEMS)
        return redbin_graph_fail(graph, REDBIN_OVER_LIMIT, "%s cannot hold more than %d values",
                                 redbin_type_name((redbin_type)node->base.type), REDBIN_MAX_ITEMS);
    uint8_t log2 = LEAST_ROOM_LOG2;
    while ((size_t)1 << log2 < length)
        log2++;
    size_t room = (size_t)1 << log2;
    bool is_map = node->base.type == REDBIN_MAP;
    const redbin_value **items =
        moved(graph, node->items, node->base.length,
              is_map ? redbin_entries_size(room / 2, 2) : room * sizeof(redbin_value *));
    if (!items)
        return false;
    if (node->base.type == REDBIN_OBJECT) {
        redbin_context *object = (redbin_context *)node;
        const redbin_value **names =
            moved(graph, object->names, object->name_count, redbin_entries_size(room, 1));
        if (!names)
            return false;
        object->names = names;
    }
    node->items = items;
    node->base.unit = log2;
    if (is_map || node->base.type == REDBIN_OBJECT) {
        redbin_entries entries = redbin_entries_of(node);
        if (entries.capacity > REDBIN_MAX_UNINDEXED)
            redbin_entries_index(&entries, MATCH_EXACT);
    }
    return true;
}

const redbin_value *redbin_new_list(redbin_graph *graph, redbin_type type, size_t expected_length)
{
    if (!redbin_type_in(type, BLOCK_TYPES))
        return redbin_graph_fail(graph, REDBIN_MISUSE, "type %u is no block", (unsigned)type);
    redbin_node *node = redbin_new_node(graph, type);
    if (!node || (expected_length && !make_room(graph, node, expected_length)))
        return NULL;
    return &node->base;
}

const redbin_value *redbin_new_block(redbin_graph *graph)
{
    return (redbin_value *)redbin_new_node(graph, REDBIN_BLOCK);
}

const redbin_value *redbin_new_map(redbin_graph *graph)
{
    return (redbin_value *)redbin_new_node(graph, REDBIN_MAP);
}

const redbin_value *redbin_new_object(redbin_graph *graph)
{
    redbin_node *node = redbin_new_node(graph, REDBIN_OBJECT);
    if (node)
        node->base.flags = CELL_SELF;
    return (redbin_value *)node;
}

const redbin_value *redbin_new_error(redbin_graph *graph, int32_t code)
{
    if (code < 0)
        return redbin_graph_fail(graph, REDBIN_MISUSE, "an error! cannot have the code %d", code);
    redbin_context *error = (redbin_context *)redbin_new_node(graph, REDBIN_ERROR);
    const redbin_value **fields =
        redbin_graph_take(graph, REDBIN_ERROR_FIELDS * sizeof(redbin_value *));
    if (!error || !fields)
        return NULL;
    for (size_t i = 0; i < REDBIN_ERROR_FIELDS; i++)
        fields[i] = redbin_constants[CONSTANT_NONE];
    error->node.items = fields;
    error->node.base.length = error->name_count = REDBIN_ERROR_FIELDS;
    error->names = (const redbin_value **)redbin_error_names;
    error->code = code;
    return &error->node.base;
}

static redbin_node *changeable(redbin_graph *graph, const redbin_value *container, uint64_t types,
                               const char *what)
{
    if (!redbin_expect(graph, container, types, what))
        return NULL;
    if (!redbin_graph_owns(graph, container))
        return redbin_graph_fail(graph, REDBIN_MISUSE, "the %s to change is of another graph",
                                 redbin_type_name((redbin_type)container->type));
    return redbin_node_of(container);
}

static void store(redbin_node *node, size_t index, const redbin_value *item)
{
    node->items[index] = item;
    redbin_place(item);
}

const redbin_value *redbin_append(redbin_graph *graph, const redbin_value *block,
                                  const redbin_value *item)
{
    redbin_node *node = changeable(graph, block, BLOCK_TYPES, "a block to append to");
    item = node ? redbin_adopt(graph, item) : NULL;
    if (!item || !make_room(graph, node, node->base.length + 1))
        return NULL;
    store(node, node->base.length++, item);
    return block;
}

const redbin_value *redbin_put(redbin_graph *graph, const redbin_value *map,
                               const redbin_value *key, const redbin_value *value)
{
    redbin_node *node = changeable(graph, map, TYPE_BIT(MAP), "a map!");
    if (!node || !redbin_expect(graph, key, KEY_TYPES, "a scalar, word, string or binary as a key"))
        return NULL;
    value = redbin_adopt(graph, value);
    if (!value)
        return NULL;
    redbin_entries entries = redbin_entries_of(node);
    redbin_key wanted = redbin_key_of(key);
    redbin_found found = redbin_entries_find(&entries, &wanted);
    if (found.match == MATCH_EXACT) {
        store(node, found.entry * 2 + 1, value);
        return map;
    }
    key = redbin_is(key, ANY_WORD_TYPES) ? redbin_as(graph, REDBIN_SET_WORD, key)
                                         : redbin_adopt(graph, key);
    if (!key || !make_room(graph, node, node->base.length + 2))
        return NULL;
    store(node, node->base.length++, key);
    store(node, node->base.length++, value);
    entries = redbin_entries_of(node);
    redbin_entries_add_last(&entries);
    return map;
}

static bool add_field(redbin_graph *graph, redbin_context *object, const char *name,
                      const redbin_value *value)
{
    redbin_node *node = &object->node;
    if (node->base.type == REDBIN_ERROR)
        return redbin_graph_fail(graph, REDBIN_MISUSE, "an error! has no field %s", name);
    const redbin_value *word = redbin_new_word(graph, name);
    if (!word || !make_room(graph, node, node->base.length + 1))
        return false;
    object->names[object->name_count++] = word;
    store(node, node->base.length++, value);
    redbin_entries entries = redbin_entries_of(node);
    redbin_entries_add_last(&entries);
    return true;
}

void redbin_drop_handler(redbin_context *object, size_t field)
{
    if (!(object->node.base.flags & CELL_HANDLERS))
        return;
    for (size_t i = 0; i < 2; i++) {
        if (object->handlers[i] >> 16 == field)
            object->handlers[i] = REDBIN_NO_HANDLER;
    }
    if (object->handlers[0] == REDBIN_NO_HANDLER && object->handlers[1] == REDBIN_NO_HANDLER)
        object->node.base.flags &= (uint8_t)~CELL_HANDLERS;
}

/*
 * Most maps are built by adding a few short ASCII names that differ. This takes that case alone,
 * and is false for any other, which leaves the map as it was.
 */
static bool add_plain_entry(redbin_graph *graph, redbin_node *map, const char *name,
                            const redbin_value *value)
{
    size_t length = map->base.length, size = 0;
    if (length >= REDBIN_MAX_UNINDEXED || !redbin_graph_owns(graph, map) ||
        !redbin_graph_owns(graph, value) || (size_t)1 << map->base.unit > REDBIN_MAX_UNINDEXED)
        return false;
    while ((uint8_t)name[size] - 1u < 0x7F)
        size++;
    if (size == 0 || size > REDBIN_SHORT_KEY || name[size])
        return false;
    for (size_t i = 0; i < length; i += 2) {
        const redbin_value *key = map->items[i];
        if (redbin_is(key, WORD_TYPES) && key->length == size && *redbin_name_of(key) == *name &&
            memcmp(redbin_name_of(key), name, size) == 0)
            return false;
    }
    redbin_word *key = redbin_arena_take(graph, sizeof *key + size + 1);
    if (!key || !make_room(graph, map, length + 2))
        return false;
    *key = (redbin_word){{.type = REDBIN_SET_WORD, .length = (uint32_t)size},
                         memcpy(key + 1, name, size + 1)};
    map->items[length] = &key->base;
    store(map, length + 1, value);
    map->base.length += 2;
    return true;
}

const redbin_value *redbin_set(redbin_graph *graph, const redbin_value *container, const char *name,
                               const redbin_value *value)
{
    if (!name)
        return redbin_graph_fail(graph, REDBIN_MISUSE, "a field needs a name");
    if (redbin_is(container, TYPE_BIT(MAP))) {
        if (graph && add_plain_entry(graph, redbin_node_of(container), name, value))
            return container;
        return redbin_put(graph, container,
                          redbin_new_text(graph, REDBIN_SET_WORD, name, strlen(name)), value);
    }
    redbin_node *node = changeable(graph, container, OBJECT_TYPES, "an object!, error! or map!");
    value = node ? redbin_adopt(graph, value) : NULL;
    if (!value)
        return NULL;
    redbin_entries entries = redbin_entries_of(node);
    redbin_key wanted = redbin_text_key(name);
    redbin_found found = redbin_entries_find(&entries, &wanted);
    if (found.match == MATCH_NONE)
        return add_field(graph, (redbin_context *)node, name, value) ? container : NULL;
    redbin_drop_handler((redbin_context *)node, found.entry);
    store(node, found.entry, value);
    return container;
}
