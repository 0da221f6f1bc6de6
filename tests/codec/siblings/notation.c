#include "tests/codec/siblings/notation.h"

#include "codec/base/bytes.h"

#include <stdlib.h>
#include <string.h>

static const char *at;

static bool take(const char *word)
{
    at += strspn(at, " ");
    bool found = strncmp(at, word, strlen(word)) == 0;
    at += found ? strlen(word) : 0;
    return found;
}

static const char *take_until(const char *ends)
{
    size_t size = strcspn(at, ends);
    at += size;
    return redbin_get_text(test_graph, redbin_new_text(test_graph, REDBIN_STRING, at - size, size),
                           NULL);
}

/* What follows an opening quote. The escapes are those of JSON. */
static const redbin_value *take_string(char quote)
{
    redbin_buffer json = {0};
    size_t size = 0;
    while (at[size] != quote)
        size += at[size] == '\\' ? 2 : 1;
    redbin_buffer_printf(&json, "\"%.*s\"", (int)size, at);
    at += size + 1;
    const redbin_value *string = read_as(REDBIN_FORMAT_JSON, (bytes){json.data, json.size});
    redbin_buffer_free(&json);
    return string;
}

static bytes take_hex(void)
{
    bytes data = from_hex(take_until("\""));
    at++;
    return data;
}

static const redbin_value *spelled(const char *marker, const redbin_value *item)
{
    return redbin_pack(test_graph, "[vv]", load(marker), item);
}

static const redbin_value *take_value(void);

static const redbin_value *take_items(const char *start, const char *closer)
{
    const redbin_value *block = load(start);
    while (!take(closer)) {
        redbin_append(test_graph, block, take_value());
        take(":");
    }
    return block;
}

static const redbin_value *take_annotated(void)
{
    const redbin_value *annotations = redbin_new_block(test_graph);
    do
        redbin_append(test_graph, annotations, take_value());
    while (take("@"));
    const redbin_value *block = spelled("#preserves-annotated", take_value());
    for (size_t i = 0; i < redbin_length(annotations); i++)
        redbin_append(test_graph, block, redbin_at(annotations, i));
    return block;
}

static const redbin_value *take_bare(void)
{
    const char *token = take_until(" :]>}"), *digits = token + (token[0] == '-');
    char *end;
    double number = strtod(token, &end);
    if (digits[0] < '0' || digits[0] > '9')
        return spelled("#preserves-symbol", redbin_new_string(test_graph, token));
    if (!strpbrk(token, ".e"))
        return spelled("#big-integer", redbin_new_string(test_graph, token));
    return *end == 'f' ? spelled("#ieee-float32", redbin_new_float(test_graph, number))
                       : redbin_new_float(test_graph, number);
}

static const redbin_value *take_value(void)
{
    if (take("#xd\"")) {
        uint64_t bits = __builtin_bswap64(redbin_load64(take_hex().data));
        return redbin_new_float(test_graph, redbin_bits_double(bits));
    }
    if (take("#x\"")) {
        bytes data = take_hex();
        return redbin_new_binary(test_graph, data.data, data.size);
    }
    if (take("#t") || take("#f"))
        return redbin_new_logic(test_graph, at[-1] == 't');
    if (take("#:") || take("#!"))
        return spelled("#preserves-embedded", take_value());
    return take("@")    ? take_annotated()
           : take("\"") ? take_string('"')
           : take("|")  ? spelled("#preserves-symbol", take_string('|'))
           : take("[")  ? take_items("[]", "]")
           : take("<")  ? take_items("[#preserves-record]", ">")
           : take("#{") ? take_items("[#preserves-set]", "}")
           : take("{")  ? take_items("[#preserves-dictionary]", "}")
                        : take_bare();
}

const redbin_value *preserves_from_text(const char *text)
{
    at = text;
    return take_value();
}

static const redbin_value *take_uuid(void)
{
    return spelled("#ron-uuid", redbin_new_string(test_graph, take_until(" ;,!?")));
}

static const redbin_value *take_atom(void)
{
    if (take("=")) {
        const char *digits = take_until(" ");
        long long integer = atoll(digits);
        return integer == (int32_t)integer
                   ? redbin_new_integer(test_graph, (int32_t)integer)
                   : spelled("#big-integer", redbin_new_string(test_graph, digits));
    }
    return take("^")   ? redbin_new_float(test_graph, strtod(take_until(" "), NULL))
           : take("'") ? take_string('\'')
           : take(">") ? take_uuid()
                       : NULL;
}

const redbin_value *ron_from_text(const char *text)
{
    static const char *const signs[] = {"*", "#", "@", ":"};
    const redbin_value *ops = redbin_new_block(test_graph), *zero = load("[#ron-uuid \"0\"]");
    const redbin_value *keys[] = {zero, zero, zero, zero};
    for (at = text; !take(".");) {
        for (int key = 0; key < COUNT(signs); key++)
            keys[key] = take(signs[key]) ? take_uuid() : keys[key];
        const redbin_value *atoms = redbin_new_block(test_graph);
        for (const redbin_value *atom; (atom = take_atom());)
            redbin_append(test_graph, atoms, atom);
        const char *term = take(";")   ? "raw"
                           : take(",") ? "reduced"
                           : take("!") ? "header"
                           : take("?") ? "query"
                                       : NULL;
        ck_assert_msg(term, "no term in %s", text);
        redbin_append(test_graph, ops,
                      redbin_pack(test_graph,
                                  "#[term: w type: v object: v event: v ref: v atoms: v]", term,
                                  keys[0], keys[1], keys[2], keys[3], atoms));
    }
    return ops;
}
