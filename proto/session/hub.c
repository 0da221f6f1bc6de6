#include "proto/session/hub.h"

enum {
    SPARE_BUFFER_BYTES = 32 << 20
};

void redrpc_hub_adopt_thread(redrpc_hub *hub)
{
    atomic_store_explicit(&hub->thread, pthread_self(), memory_order_relaxed);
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
