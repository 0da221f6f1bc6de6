#include "tests/codec/patch/random_steps.h"

#include "tests/support/graphs.h"
#include "tests/support/suite.h"

static const redbin_value *any_key(redbin_graph *graph, const redbin_value *container,
                                   uint64_t *seed)
{
    size_t length = redbin_length(container);
    uint32_t index = random_below(seed, (uint32_t)length + 1);
    if (redbin_key_at(container, index))
        return redbin_copy(graph, redbin_key_at(container, index));
    if (redbin_field_at(container, index))
        return redbin_new_word(graph, redbin_field_at(container, index));
    if (redbin_type_of(container) == REDBIN_MAP)
        return random_below(seed, 2) ? redbin_new_string(graph, "new")
                                     : redbin_new_integer(graph, (int32_t)random_below(seed, 99));
    return random_below(seed, 16) ? redbin_new_integer(graph, (int32_t)index + 1)
                                  : redbin_new_word(graph, "name");
}

/* `container` gets the value that the last key of the path is looked up in. */
static const redbin_value *any_path(redbin_graph *graph, const redbin_value *root, uint64_t *seed,
                                    const redbin_value **container, const redbin_value **part)
{
    const redbin_value *path = redbin_new_block(graph);
    *container = *part = root;
    while (redbin_length(*part) > 0 && random_below(seed, *part == root ? 40 : 5) > 0 &&
           redbin_length(path) < 12) {
        *container = *part;
        redbin_append(graph, path, any_key(graph, *container, seed));
        *part = redbin_follow(graph, root, path, NULL);
    }
    return path;
}

static const redbin_value *like(redbin_graph *graph, const redbin_value *series, uint64_t *seed,
                                const redbin_value *block)
{
    static const char *const texts[] = {"x", "é", "žž", "a🦀"};
    if (redbin_type_is_block(redbin_type_of(series)))
        return block;
    return redbin_type_is_string(redbin_type_of(series))
               ? redbin_new_string(graph, texts[random_below(seed, 4)])
               : redbin_copy(graph, series);
}

static const redbin_value *any_step(redbin_graph *graph, const redbin_value *root, uint64_t *seed,
                                    unsigned features)
{
    const redbin_value *container, *part;
    const redbin_value *path = any_path(graph, root, seed, &container, &part);
    const redbin_value *block = random_graph(graph, seed, 1 + random_below(seed, 5), features);
    switch (random_below(seed, 10)) {
    case 0:
        return redbin_pack(graph, "[w v v]", "insert", path, like(graph, container, seed, block));
    case 1:
        return part ? redbin_pack(graph, "[w v v]", "append", path, like(graph, part, seed, block))
                    : NULL;
    case 2:
        return redbin_pack(graph, "[w v i]", "remove", path, (int)random_below(seed, 4));
    case 3:
    case 4:
        return redbin_pack(graph, "[w v]", "remove", path);
    case 5:
        return redbin_pack(graph, "[w v i]", "add", path, (int)random_below(seed, 3) - 1);
    case 6:
        return part ? redbin_pack(graph, "[w v v]", random_below(seed, 2) ? "test" : "set", path,
                                  redbin_copy(graph, part))
                    : NULL;
    case 7:
        return redbin_pack(graph, "[w v v]", "set", path,
                           redbin_new_char(graph, random_below(seed, 2) ? 'c' : 0x1F980));
    default:
        return redbin_pack(graph, "[w v v]", "set", path, redbin_at(block, 0));
    }
}

const redbin_value *random_steps(redbin_graph *graph, const redbin_value **value, uint64_t *seed,
                                 unsigned count, unsigned features)
{
    const redbin_value *patch = redbin_new_block(graph);
    for (unsigned tries = 0; redbin_length(patch) < count && tries < 4 * count; tries++) {
        const redbin_value *step = any_step(graph, *value, seed, features);
        const redbin_value *after =
            step ? redbin_patch_apply(graph, *value, redbin_pack(graph, "[v]", step), NULL) : NULL;
        if (after) {
            *value = after;
            redbin_append(graph, patch, step);
        }
    }
    return patch;
}
