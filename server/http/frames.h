/* Looking over the frames of a body before any of them is taken. */
#ifndef SERVER_HTTP_FRAMES_H
#define SERVER_HTTP_FRAMES_H

#include "proto/session/session.h"

/* The size of the frame that the bytes start with, its header included; 0 unless it is whole. */
static inline size_t redrpc_whole_frame(const uint8_t *data, size_t size)
{
    if (size < FRAME_HEADER_SIZE || redrpc_frame_length(data) > size - FRAME_HEADER_SIZE)
        return 0;
    return FRAME_HEADER_SIZE + (size_t)redrpc_frame_length(data);
}

/* Counts the whole frames, and returns how many bytes they take. */
size_t redrpc_frames_count(const uint8_t *data, size_t size, uint64_t *count);

/* Whether the bytes are one frame or more, all with good tags, to follow `ahead` unopened ones. */
bool redrpc_frames_verify(const redrpc_cipher *cipher, uint64_t ahead, const uint8_t *data,
                          size_t size);

#endif
