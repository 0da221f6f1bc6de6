/* The handler's side of a call. It may be on any thread; the session's side is on the loop's. */
#include "proto/session/call_table.h"
#include "proto/session/handoff.h"
#include "proto/util/utf8.h"

#include <stdio.h>
#include <string.h>

/* A client's loop may move to another thread at any moment, so it has a lock. A server has none. */
static void lock(redrpc_hub *hub)
{
    if (hub->events->lock)
        hub->events->lock(hub);
}

static void unlock(redrpc_hub *hub)
{
    if (hub->events->unlock)
        hub->events->unlock(hub);
}

static const char *call_method(const redrpc_call *call)
{
    return call->name.text;
}

static const redbin_value *call_args(const redrpc_call *call)
{
    return call->args;
}

static redbin_graph *call_graph(redrpc_call *call)
{
    return call->graph;
}

static const char *call_key_name(const redrpc_call *call)
{
    return call->key_name;
}

static const char *call_trace(const redrpc_call *call)
{
    return redrpc_trace_text(&call->trace);
}

static double call_time_left(const redrpc_call *call)
{
    /* A client's loop may have slept all the while that a blocking handler worked. */
    redrpc_hub *hub = call->hub;
    if (hub->events->lock) {
        lock(hub);
        hub->events->before_timer(hub);
        unlock(hub);
    }
    /* Never 0, which as a timeout asks for the default. */
    redrpc_time remaining = redrpc_call_remaining(call);
    return remaining ? redrpc_time_to_seconds(remaining) : -1;
}

static bool call_cancelled(const redrpc_call *call)
{
    return atomic_load_explicit(&call->cancelled, memory_order_relaxed) != REDRPC_OK;
}

static void end_from_other_thread(redrpc_call *call, redrpc_answer answer)
{
    bool whole = !answer.value || (answer.value = redrpc_call_adopt(call, answer.value));
    if (answer.text) {
        size_t size = strlen(answer.text) + 1;
        char *copy = redbin_graph_alloc(call->graph, size);
        whole = whole && copy && (answer.text = memcpy(copy, answer.text, size));
    }
    if (!whole)
        answer = (redrpc_answer){.code = REDRPC_ERROR, .text = "out of memory"};
    redrpc_handoff_end(call, &answer);
}

HOT_INLINE void end(redrpc_call *call, const redrpc_answer *answer)
{
    redrpc_hub *hub = call->hub;
    if (redrpc_on_loop_thread(hub)) {
        lock(hub);
        bool still_on_loop = redrpc_on_loop_thread(hub);
        if (still_on_loop)
            redrpc_call_end(call, answer);
        unlock(hub);
        if (still_on_loop)
            return;
    }
    end_from_other_thread(call, *answer);
}

static const char *why_no_value(const redbin_graph *graph)
{
    const redbin_error *error = redbin_graph_error(graph);
    return error ? error->message : "the handler gave no value";
}

static void call_reply(redrpc_call *call, const redbin_value *result)
{
    if (result)
        end(call, &(redrpc_answer){.value = result});
    else
        redrpc_fail(call, REDRPC_ERROR, "%s: %s", call->name.text, why_no_value(call->graph));
}

static void call_fail_with(redrpc_call *call, redrpc_code code, const char *message,
                           const redbin_value *detail)
{
    if (code == REDRPC_OK || (unsigned)code >= CODE_COUNT)
        code = REDRPC_ERROR;
    if (!message)
        message = redrpc_code_name(code);
    /* Text that is UTF-8 goes whole, however long; other text is mended, and may be cut. */
    const redbin_value *text = redbin_new_string(call->graph, message);
    redrpc_error mended;
    redrpc_error_set(&mended, code, "%s", message);
    end(call, &(redrpc_answer){.code = code,
                               .value = detail,
                               .text = mended.message,
                               .code_word = text ? call->hub->code_words[code] : NULL,
                               .text_value = text});
}

/* NULL unless a Red program could write the text as a word, and so compare a code with it. */
static const redbin_value *failure_word(redbin_graph *graph, const char *text)
{
    if (!text || strlen(text) > MAX_METHOD_NAME)
        return NULL;
    const redbin_value *word = redbin_load(graph, text, NULL);
    bool is_whole =
        redbin_type_of(word) == REDBIN_WORD && strcmp(redbin_get_name(word, NULL), text) == 0;
    return is_whole && !redbin_is_named(word, redrpc_code_name(REDRPC_OK)) ? word : NULL;
}

/* UTF-8 of any length, in the graph's memory. NULL when out of memory. */
REDBIN_PRINTF(2, 0)
static char *format_text(redbin_graph *graph, const char *format, va_list arguments)
{
    va_list again;
    va_copy(again, arguments);
    int length = vsnprintf(NULL, 0, format, again);
    va_end(again);
    char *text = length < 0 ? NULL : redbin_graph_alloc(graph, (size_t)length + 1);
    if (text) {
        vsnprintf(text, (size_t)length + 1, format, arguments);
        redrpc_utf8_mend(text);
    }
    return text;
}

REDBIN_PRINTF(4, 0)
static void call_fail_as(redrpc_call *call, const char *word, const redbin_value *detail,
                         const char *format, va_list arguments)
{
    const char *text = format ? format_text(call->graph, format, arguments) : word;
    redrpc_answer answer = {.code = redrpc_code_named(word),
                            .value = detail,
                            .text = text,
                            .code_word = failure_word(call->graph, word),
                            .text_value = text ? redbin_new_string(call->graph, text) : NULL};
    if (answer.code_word && answer.text_value)
        end(call, &answer);
    else if (!answer.code_word)
        redrpc_fail(call, REDRPC_ERROR,
                    "%s failed as \"%.255s\", which is no word for a failure: %s", call->name.text,
                    word ? word : "", text ? text : "");
    else
        redrpc_fail(call, REDRPC_ERROR, "%s failed as %s, and its text cannot be made: %s",
                    call->name.text, word, why_no_value(call->graph));
}

static bool call_item(redrpc_call *call, const redbin_value *item)
{
    if (call_cancelled(call))
        return false;
    redrpc_hub *hub = call->hub;
    lock(hub);
    /* Under a lock, any thread can send an item for which it need not wait. */
    bool at_once =
        redrpc_on_loop_thread(hub) || (hub->events->lock && redrpc_call_usable_credit(call) > 0);
    bool sent = at_once && redrpc_call_send_item(call, item);
    unlock(hub);
    return at_once ? sent : redrpc_handoff_item(call, item);
}

static bool call_item_pack(redrpc_call *call, const char *format, va_list arguments)
{
    /* A graph of its own, emptied each time, keeps a long stream's memory flat. */
    if (!call->item_graph)
        call->item_graph = redbin_graph_new();
    const redbin_value *item =
        redbin_vpack(call->item_graph ? call->item_graph : call->graph, format, arguments);
    bool sent = call_item(call, item);
    redbin_graph_reset(call->item_graph);
    return sent;
}

static size_t call_room(const redrpc_call *call)
{
    lock(call->hub);
    size_t room = redrpc_call_usable_credit(call);
    unlock(call->hub);
    return room;
}

static void set_hook(redrpc_hub *hub, redrpc_call_hook *hook, redrpc_handler *callback,
                     void *context)
{
    lock(hub);
    hook->callback = callback;
    hook->context = context;
    unlock(hub);
}

static void call_on_room(redrpc_call *call, redrpc_handler *callback, void *context)
{
    set_hook(call->hub, &call->on_room, callback, context);
}

static void call_on_cancel(redrpc_call *call, redrpc_handler *callback, void *context)
{
    set_hook(call->hub, &call->on_cancel, callback, context);
}

static void on_time(redrpc_timer *timer)
{
    redrpc_call *call = OWNER(timer, redrpc_call, handler_timer);
    redrpc_call_run_hook(call, &call->on_time);
}

static void call_after(redrpc_call *call, double seconds, redrpc_handler *callback, void *context)
{
    redrpc_hub *hub = call->hub;
    lock(hub);
    call->on_time = (redrpc_call_hook){.callback = callback, .context = context};
    if (hub->events->before_timer)
        hub->events->before_timer(hub);
    /* Never in this turn, so that a callback which sets itself again cannot hold the loop. */
    redrpc_hub_after(hub, &call->handler_timer, redrpc_time_from_seconds(seconds) + 1, on_time);
    unlock(hub);
}

const redrpc_call_table *redrpc_own_call_table(void)
{
    static const redrpc_call_table table = {
        .size = sizeof table,
        .method = call_method,
        .args = call_args,
        .graph = call_graph,
        .key_name = call_key_name,
        .time_left = call_time_left,
        .cancelled = call_cancelled,
        .room = call_room,
        .reply = call_reply,
        .fail_with = call_fail_with,
        .fail_as = call_fail_as,
        .item = call_item,
        .item_pack = call_item_pack,
        .on_room = call_on_room,
        .on_cancel = call_on_cancel,
        .after = call_after,
        .trace = call_trace,
    };
    return &table;
}
