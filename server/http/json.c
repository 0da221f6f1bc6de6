#include "server/http/json.h"

#include "proto/session/task.h"
#include "server/http/response.h"

#include <stdio.h>

enum {
    WINDOW = 64
};

_Static_assert(sizeof(redrpc_json_answer) <= JSON_LEAD, "the lead holds an answer's head");

/* Puts words before the error's message, and returns false. */
static bool explain(redbin_error *error, const char *words)
{
    redbin_error cause = *error;
    snprintf(error->message, sizeof error->message, "%.40s: %.*s", words,
             (int)sizeof error->message - 44, cause.message);
    return false;
}

static const redbin_value *read_call(redbin_graph *graph, const void *payload, size_t size,
                                     const redbin_read_options *options, redbin_error *error)
{
    redrpc_json_call call;
    size -= sizeof call;
    memcpy(&call, (const uint8_t *)payload + size, sizeof call);

    redbin_read_options as_json = *options;
    as_json.format = REDBIN_FORMAT_JSON;
    const redbin_value *args =
        redbin_read(graph, size ? payload : "[]", size ? size : 2, &as_json, error);
    if (!args) {
        explain(error, "the body");
        return NULL;
    }
    if (redbin_type_of(args) != REDBIN_BLOCK) {
        *error = (redbin_error){.status = REDBIN_MISMATCH,
                                .message = "the body must be a JSON array of arguments"};
        return NULL;
    }
    const redbin_value *timeout =
        call.timeout == NEVER ? redbin_new_none(graph)
                              : redbin_new_time(graph, redrpc_time_to_seconds(call.timeout));
    const redbin_value *message =
        redbin_pack(graph, "[w i s v #[timeout: v window: i]]", "call", JSON_CALL_ID,
                    call.method.text, args, timeout, WINDOW);
    if (!message)
        *error = *redbin_graph_error(graph);
    return message;
}

static bool write_text(redbin_buffer *out, const char *text)
{
    return redbin_buffer_append(out, text, strlen(text));
}

/* Appends `before` and the value; or nothing. */
static bool write_json(redbin_buffer *out, const char *before, const redbin_value *value,
                       const redbin_write_options *options, redbin_error *error)
{
    *error = (redbin_error){.status = REDBIN_NO_MEMORY, .message = "out of memory"};
    size_t start = out->size;
    if (value && write_text(out, before) && redbin_write(value, options, out, error))
        return true;
    out->size = start;
    return false;
}

/* A detail that JSON cannot hold must not hide the failure, so the reason stands in for it. */
static bool write_failure(redbin_buffer *out, redbin_graph *graph, const char *code,
                          const redbin_value *text, const redbin_value *detail,
                          const redbin_write_options *options, redbin_error *error)
{
    if (!write_json(out, "{\"code\":", redbin_new_string(graph, code), options, error) ||
        !write_json(out, ",\"message\":", text, options, error))
        return false;
    if (detail && !write_json(out, ",\"detail\":", detail, options, error)) {
        bool was_a_trial = error->status == REDBIN_OVER_LIMIT && options->max_size == LIGHT_BYTES;
        if (was_a_trial || !write_json(out, ",\"detail-error\":",
                                       redbin_new_string(graph, error->message), options, error))
            return false;
    }
    return write_text(out, "}");
}

bool redrpc_json_write_failure(redbin_buffer *out, redbin_graph *graph, redrpc_code code,
                               const char *text)
{
    redbin_write_options options = {.format = REDBIN_FORMAT_JSON, .flat = true};
    redbin_error error;
    return write_failure(out, graph, redrpc_code_name(code), redbin_new_string(graph, text), NULL,
                         &options, &error);
}

static bool write_answer(const redbin_value *const *items, size_t count,
                         const redbin_write_options *options, redbin_buffer *out,
                         redbin_error *error)
{
    redbin_write_options as_json = *options;
    as_json.format = REDBIN_FORMAT_JSON;
    as_json.flat = true;
    redrpc_json_answer head = {.kind = KIND_UNKNOWN};
    while (head.kind > 0 && !redbin_is_named(items[0], redrpc_kind_name(--head.kind)))
        continue;
    const char *code = head.kind == KIND_FAIL ? redbin_get_name(items[2], NULL) : NULL;
    const redbin_value *detail = code && count > 4 ? items[4] : NULL;
    head.code = code ? redrpc_code_named(code) : REDRPC_OK;
    head.retry_after = code ? redrpc_http_retry_after(items[2], detail) : 0;

    uint8_t lead[JSON_LEAD] = {0};
    memcpy(lead, &head, sizeof head);
    *error = (redbin_error){.status = REDBIN_NO_MEMORY, .message = "out of memory"};
    bool is_written = redbin_buffer_append(out, lead, sizeof lead);
    if (is_written && code) {
        redbin_graph *graph = redbin_graph_new();
        is_written = graph && write_failure(out, graph, code, items[3], detail, &as_json, error);
        redbin_graph_free(graph);
    } else if (is_written && head.kind != KIND_BYE) {
        is_written = write_json(out, "", items[2], &as_json, error) ||
                     explain(error, "it cannot be written as JSON");
    }
    return is_written && redbin_buffer_append(out, "\n\n", JSON_TAIL);
}

const redrpc_syntax redrpc_json_syntax = {.read = read_call, .write = write_answer};
