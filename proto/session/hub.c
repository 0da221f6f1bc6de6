#include "proto/session/hub.h"

#include "proto/session/handoff.h"
#include "proto/session/incoming.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

enum {
    SPARE_CALLS = 4096,
    SPARE_BUFFER_BYTES = 32 << 20
};

static bool make_constants(redrpc_hub *hub)
{
    for (redrpc_kind kind = 0; kind < KIND_UNKNOWN; kind++)
        hub->kind_words[kind] = redbin_new_word(hub->constants, redrpc_kind_name(kind));
    for (unsigned code = 0; code < CODE_COUNT; code++)
        hub->code_words[code] = redbin_new_word(hub->constants, redrpc_code_name(code));
    return !redbin_graph_error(hub->constants);
}

bool redrpc_hub_init(redrpc_hub *hub, redrpc_role role, const redrpc_limits *limits,
                     const redrpc_hub_events *events)
{
    if (sodium_init() < 0)
        return false;
    *hub = (redrpc_hub){.role = role,
                        .events = events,
                        .limits = *limits,
                        .constants = redbin_graph_new(),
                        .scratch = redbin_graph_new(),
                        .thread = pthread_self(),
                        .lock = PTHREAD_MUTEX_INITIALIZER,
                        .item_taken = PTHREAD_COND_INITIALIZER};
    redrpc_table_init(&hub->calls);
    redrpc_table_init(&hub->requests);
    list_init(&hub->live_calls);
    list_init(&hub->spare_calls);
    list_init(&hub->handoffs);
    if (hub->constants && hub->scratch && make_constants(hub))
        return true;
    redrpc_hub_close(hub);
    return false;
}

void redrpc_hub_close(redrpc_hub *hub)
{
    redrpc_handoff_collect(hub);
    while (!list_empty(&hub->live_calls))
        redrpc_call_refuse(OWNER(hub->live_calls.next, redrpc_call, hub_link), REDRPC_LOST,
                           "shutting down");
    redrpc_hub_trim(hub);
    redrpc_table_close(&hub->calls);
    redrpc_table_close(&hub->requests);
    redbin_graph_free(hub->constants);
    redbin_graph_free(hub->scratch);
    redrpc_options_forget(&hub->options);
    pthread_cond_destroy(&hub->item_taken);
    pthread_mutex_destroy(&hub->lock);
}

void redrpc_hub_adopt_thread(redrpc_hub *hub)
{
    atomic_store_explicit(&hub->thread, pthread_self(), memory_order_relaxed);
}

void redrpc_hub_run(redrpc_hub *hub)
{
    redrpc_handoff_collect(hub);
    redrpc_timers_run(&hub->timers, redrpc_hub_now(hub));
}

void redrpc_hub_cancel_all(redrpc_hub *hub, redrpc_code code, const char *reason)
{
    LIST_ROTATE (link, &hub->live_calls)
        redrpc_call_cancel(OWNER(link, redrpc_call, hub_link), code, reason);
}

redrpc_call *redrpc_call_take(redrpc_hub *hub)
{
    redrpc_link *spare = list_pop(&hub->spare_calls);
    if (spare) {
        hub->spare_call_count--;
        return OWNER(spare, redrpc_call, hub_link);
    }

    redrpc_call *call = calloc(1, sizeof *call);
    if (!call || !(call->graph = redbin_graph_new())) {
        free(call);
        return NULL;
    }
    call->table = redrpc_own_call_table();
    call->hub = hub;
    return call;
}

static void free_call(redrpc_call *call)
{
    redbin_graph_free(call->graph);
    free(call);
}

void redrpc_call_give_back(redrpc_call *call)
{
    redrpc_hub *hub = call->hub;
    if (call->frame.data)
        redrpc_hub_give_buffer(hub, &call->frame);
    if (call->item_graph) {
        redbin_graph_free(call->item_graph);
        call->item_graph = NULL;
    }
    if (hub->spare_call_count == SPARE_CALLS) {
        free_call(call);
        return;
    }
    redbin_graph_reset(call->graph);
    list_prepend(&hub->spare_calls, &call->hub_link);
    hub->spare_call_count++;
}

redbin_buffer redrpc_hub_take_buffer(redrpc_hub *hub)
{
    if (hub->spare_buffer_count == 0)
        return (redbin_buffer){0};
    redbin_buffer buffer = hub->spare_buffers[--hub->spare_buffer_count];
    hub->spare_buffer_bytes -= buffer.capacity;
    return buffer;
}

void redrpc_hub_give_buffer(redrpc_hub *hub, redbin_buffer *buffer)
{
    if (!buffer->data || hub->spare_buffer_count == SPARE_BUFFERS ||
        buffer->capacity > SPARE_BUFFER_BYTES - hub->spare_buffer_bytes) {
        redbin_buffer_free(buffer);
        return;
    }
    buffer->size = 0;
    hub->spare_buffers[hub->spare_buffer_count++] = *buffer;
    hub->spare_buffer_bytes += buffer->capacity;
    *buffer = (redbin_buffer){0};
}

void redrpc_buffer_tighten(redbin_buffer *buffer)
{
    if (!redrpc_buffer_is_slack(buffer))
        return;
    /* Not realloc, which would leave the bytes in the middle of the memory that it frees. */
    redbin_buffer tight = {0};
    if (!redbin_buffer_append(&tight, buffer->data, buffer->size))
        return;
    redbin_buffer_free(buffer);
    *buffer = tight;
}

bool redrpc_hub_trim_buffers(redrpc_hub *hub, size_t capacity)
{
    size_t count = hub->spare_buffer_count;
    hub->spare_buffer_count = hub->spare_buffer_bytes = 0;
    for (size_t i = 0; i < count; i++) {
        redbin_buffer buffer = hub->spare_buffers[i];
        if (buffer.capacity > capacity)
            redbin_buffer_free(&buffer);
        else
            redrpc_hub_give_buffer(hub, &buffer);
    }
    return hub->spare_buffer_count < count;
}

void redrpc_hub_trim(redrpc_hub *hub)
{
    redrpc_hub_trim_buffers(hub, 0);
    for (redrpc_link *spare; (spare = list_pop(&hub->spare_calls));)
        free_call(OWNER(spare, redrpc_call, hub_link));
    hub->spare_call_count = 0;
}
