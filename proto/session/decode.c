#include "proto/session/decode.h"

#include <string.h>

static bool may_hold_message(redbin_format format)
{
    return format == REDBIN_FORMAT_DEFAULT || format == REDBIN_FORMAT_COMPACT ||
           format == REDBIN_FORMAT_PRESERVES || format == REDBIN_FORMAT_PRESERVES_DRAFT ||
           format == REDBIN_FORMAT_PRESERVES_ZC;
}

/* Pointers in the zero-copy syntax may lead to one value many times, and each is read anew. */
static size_t decoding_room(const redrpc_limits *limits, redbin_format format, size_t size)
{
    enum {
        POINTER_BYTES = 8,
        VALUE_BYTES = 64
    };
    if (format != REDBIN_FORMAT_PRESERVES_ZC)
        return limits->max_decoded;
    uint64_t values =
        REDBIN_FREE_REPEATS + (limits->max_growth + UINT64_C(1)) * (size / POINTER_BYTES);
    return values < limits->max_decoded / VALUE_BYTES ? (size_t)values * VALUE_BYTES
                                                      : limits->max_decoded;
}

static void explain(redrpc_error *why, const redbin_error *cause, const redrpc_limits *limits,
                    size_t room)
{
    if (cause->status == REDBIN_OVER_LIMIT && room < limits->max_decoded)
        redrpc_error_set(why, REDRPC_TOO_LARGE, "%s (max-depth is %zu, max-growth %zu)",
                         cause->message, limits->max_depth, limits->max_growth);
    else if (cause->status == REDBIN_OVER_LIMIT)
        redrpc_error_set(why, REDRPC_TOO_LARGE, "%s (max-depth is %zu, max-decoded %zu bytes)",
                         cause->message, limits->max_depth, limits->max_decoded);
    else
        redrpc_error_set(why,
                         cause->status == REDBIN_NO_MEMORY  ? REDRPC_BUSY
                         : cause->status == REDBIN_MISMATCH ? REDRPC_BAD_ARGS
                                                            : REDRPC_BAD_MESSAGE,
                         "%s", cause->message);
}

static bool explain_misfit(redrpc_error *why, const char *fault, const redbin_value *root,
                           size_t position)
{
    if (position == 0)
        return redrpc_error_set(why, REDRPC_BAD_MESSAGE, "not a message: %s", fault);
    const redbin_value *item = redbin_at(root, position - 1);
    return redrpc_error_set(why, REDRPC_BAD_MESSAGE, "not a message: %s; item %zu is %s%s", fault,
                            position, item ? redbin_type_name(redbin_type_of(item)) : "missing",
                            item ? ", and does not fit" : "");
}

/* What the author of a new client is likely to have sent in place of a payload. */
static const char *guess_mistake(redbin_format format, const uint8_t *payload, size_t size)
{
    static const char magic[] = "REDBIN";
    if (size == 0)
        return ": the payload is empty";
    if (size > FRAME_HEADER_SIZE + strlen(magic) &&
        memcmp(payload + FRAME_HEADER_SIZE, magic, strlen(magic)) == 0)
        return ": it starts with a length, which is no part of a payload";
    if (format == REDBIN_FORMAT_V1)
        return ": it is version 1";
    if (size >= 8 && (memcmp(payload, "UkVEQklO", 8) == 0 || memcmp(payload, "52454442", 8) == 0))
        return ": it is Redbin as base64 or hex text, and must be sent as bytes";
    return *payload == '[' || *payload == '{' ? ": it looks like Red text or JSON" : "";
}

bool redrpc_decode(redrpc_decoding *self, redbin_graph *graph)
{
    const uint8_t *payload = self->payload;
    size_t size = self->size;
    self->message.kind = KIND_UNKNOWN;
    self->message.id = 0;
    self->format = REDBIN_FORMAT_AUTO;
    self->is_over_budget = false;
    redbin_format format = self->syntax ? REDBIN_FORMAT_AUTO : redbin_format_detect(payload, size);
    if (!self->syntax && !may_hold_message(format))
        return redrpc_error_set(&self->why, REDRPC_BAD_MESSAGE,
                                "not Redbin version 2 or Preserves at byte 0%s",
                                guess_mistake(format, payload, size));

    size_t room = decoding_room(self->limits, format, size);
    redbin_read_options *options = self->options;
    options->format = format;
    options->max_depth = self->limits->max_depth;
    options->max_size = self->budget && self->budget < room ? self->budget : room;
    options->first_items = 0;
    options->one_root = true;

    redbin_error cause;
    const redbin_value *root =
        (self->syntax ? self->syntax->read : redbin_read)(graph, payload, size, options, &cause);
    if (!root) {
        redbin_graph_reset(graph);
        if ((self->is_over_budget = cause.status == REDBIN_OVER_LIMIT && options->max_size < room))
            return false;
    }
    const char *fault = redrpc_message_parse(&self->message, root);
    if (!root) {
        explain(&self->why, &cause, self->limits, room);
        options->first_items = 2;
        if (!self->syntax)
            redrpc_message_parse(&self->message, redbin_read(graph, payload, size, options, NULL));
    } else if (fault) {
        explain_misfit(&self->why, fault, root, self->message.misfit);
    }

    /* One byte can make noise look like Preserves, so it takes a message to change to that. */
    if (self->message.kind != KIND_UNKNOWN || *payload == 'R')
        self->format = format;
    return !fault;
}
