#include "server/http/frames.h"

size_t redrpc_frames_count(const uint8_t *data, size_t size, uint64_t *count)
{
    size_t used = 0;
    *count = 0;
    for (size_t frame; used < size && (frame = redrpc_whole_frame(data + used, size - used));) {
        used += frame;
        ++*count;
    }
    return used;
}

bool redrpc_frames_verify(const redrpc_cipher *cipher, uint64_t ahead, const uint8_t *data,
                          size_t size)
{
    do {
        size_t frame = redrpc_whole_frame(data, size);
        if (frame < FRAME_HEADER_SIZE + cipher->suite->tag_size ||
            !cipher->suite->verify(cipher, ahead++, data, frame))
            return false;
        data += frame;
        size -= frame;
    } while (size > 0);
    return true;
}
