/* From bytes, split anywhere, to frames; and holding them back from a peer that asks too much. */
#include "proto/session/bundle.h"
#include "proto/session/incoming.h"
#include "proto/session/payload.h"

#include <string.h>

enum {
    LARGE_FRAME = 32 << 10, /* from here on, reading in place and borrowing beat a copy */
    LEAST_GROWTH = 64 << 10,
    MOST_AT_ONCE = 1 << 20, /* bytes in one read */
    /* A peer's share of one turn of the loop: about a millisecond, counted as `hub->work` is. */
    WORK_A_TURN = 512 << 10
};

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* `divisor` 2 asks about half the limits, so that a held peer is not let go for one frame. */
HOT_INLINE bool asks_too_much(const redrpc_session *session, size_t divisor)
{
    const redrpc_limits *limits = &session->hub->limits;
    if (redrpc_session_queued(session) > limits->max_queued / 16 / divisor)
        return true;
    return session->cast_count > 0 &&
           ((session->cast_count >= limits->max_calls / divisor && !session->casts_have_stalled) ||
            session->call_bytes >= limits->max_queued / divisor);
}

static void on_stall_time(redrpc_timer *timer)
{
    redrpc_session *session = OWNER(timer, redrpc_session, stall_timer);
    session->casts_have_stalled = session->cast_count >= session->casts_at_timer;
    session->events->wants_attention(session);
}

/* If none of a held worker's casts ends for a second, reading on is the only way that one will. */
static void watch_for_stall(redrpc_session *session)
{
    if (session->cast_count < session->hub->limits.max_calls / 2 || session->cast_count == 0) {
        session->casts_have_stalled = false;
    } else if (session->throttled && !session->casts_have_stalled &&
               !list_empty(&session->requests) && !session->stall_timer.callback) {
        session->casts_at_timer = session->cast_count;
        redrpc_hub_after(session->hub, &session->stall_timer, SECOND, on_stall_time);
    }
}

/* The size of the frame with this header, the header included; or 0, having broken the session. */
HOT_INLINE size_t frame_size(redrpc_session *session, const uint8_t *header)
{
    size_t length = redrpc_frame_length(header);
    if (length > session->max_receive)
        redrpc_session_break(
            session, REDRPC_TOO_LARGE, "a frame of %zu bytes is over the limit of %zu (%s)", length,
            session->max_receive, session->hello_only ? "for a hello with a key" : "max-frame");
    else if (session->cipher && length < session->cipher->suite->tag_size)
        redrpc_session_break(session, REDRPC_DENIED, "a frame of %zu bytes cannot hold a tag",
                             length);
    else
        return FRAME_HEADER_SIZE + length;
    return 0;
}

static void on_rest_over(redrpc_timer *timer)
{
    redrpc_session *session = OWNER(timer, redrpc_session, rest_timer);
    session->events->wants_attention(session);
}

static bool is_heavy(const redrpc_session *session, const uint8_t *frame, size_t size)
{
    if (size <= LIGHT_BYTES || !redrpc_session_offloads(session))
        return false;
    return size > LIGHT_REDBIN_BYTES || session->cipher || session->syntax ||
           !redrpc_is_redbin(redbin_format_detect(frame + FRAME_HEADER_SIZE, LIGHT_BYTES / 2));
}

/* What a frame costs beside its values: checking its tag, or expanding it. */
static size_t extra_work(const redrpc_session *session, const uint8_t *payload, size_t size)
{
    enum {
        FLAGS_AT = 7,
        COMPRESSED = 2
    };
    bool is_compressed = size > FLAGS_AT && *payload == 'R' && payload[FLAGS_AT] & COMPRESSED;
    return (session->cipher ? size : size / 8) + (is_compressed ? LIGHT_BYTES : 0);
}

HOT_INLINE void take_payload(redrpc_session *session, const uint8_t *payload, size_t size,
                             redbin_buffer *owner)
{
    redrpc_hub *hub = session->hub;
    size_t work_before = hub->work - extra_work(session, payload, size);
    bool asked = redrpc_payload_act(session, payload, size, owner);

    /* Only the daemon holds back: if both ends did, each could wait for the other. */
    if (hub->role != ROLE_DAEMON)
        return;
    session->work += session->may_offload ? hub->work - work_before : 0;
    if (session->work > WORK_A_TURN)
        redrpc_hub_after(hub, &session->rest_timer, 0, on_rest_over);
    session->throttled = asked && asks_too_much(session, 1);
    if (session->throttled || session->work > WORK_A_TURN) {
        session->held = true;
        session->events->wants_attention(session);
    }
}

static bool takes_input(const redrpc_session *session)
{
    return !session->held && !session->broken;
}

/* Acts on the frames of a bundle, and keeps those that are held back. */
static void take_bundle(redrpc_session *session, const uint8_t *at, const uint8_t *end)
{
    while (at < end && takes_input(session)) {
        size_t rest = (size_t)(end - at);
        if (rest < FRAME_HEADER_SIZE || redrpc_frame_length(at) > rest - FRAME_HEADER_SIZE) {
            redrpc_session_break(session, REDRPC_BAD_MESSAGE, "a bundle ends within a frame");
            return;
        }
        size_t size = redrpc_frame_length(at);
        take_payload(session, at + FRAME_HEADER_SIZE, size, NULL);
        at += FRAME_HEADER_SIZE + size;
    }
    if (at < end && !redbin_buffer_append(&session->opened, at, (size_t)(end - at)))
        redrpc_session_break(session, REDRPC_LOST, "out of memory");
}

static void take_opened(redrpc_session *session)
{
    redbin_buffer frames = session->opened;
    session->opened = (redbin_buffer){0};
    if (frames.data)
        take_bundle(session, frames.data, frames.data + frames.size);
    redbin_buffer_free(&frames);
}

HOT_INLINE void take_frame(redrpc_session *session, uint8_t *frame, size_t size,
                           redbin_buffer *owner)
{
    redrpc_cipher *cipher = session->cipher;
    if (is_heavy(session, frame, size)) {
        session->frames_received++;
        redrpc_frame_read_later(session, frame, size, owner);
        return;
    }
    if (cipher) {
        redrpc_session_note_tag(session, cipher->suite->open(cipher, frame, size));
        if (session->broken)
            return;
        size -= cipher->suite->tag_size;
    }
    session->frames_received++;
    const uint8_t *payload = frame + FRAME_HEADER_SIZE;
    size -= FRAME_HEADER_SIZE;
    if (cipher && cipher->suite->has_bundles && redrpc_is_bundle(payload, size))
        take_bundle(session, payload, payload + size);
    else
        take_payload(session, payload, size, owner);
}

/* Acts on the whole frames at the start of the bytes, and returns how many bytes those were. */
static size_t take_frames(redrpc_session *session, uint8_t *data, size_t size)
{
    size_t used = 0;
    while (size - used >= FRAME_HEADER_SIZE && takes_input(session)) {
        size_t whole = frame_size(session, data + used);
        if (whole == 0 || whole > size - used)
            break;
        take_frame(session, data + used, whole, NULL);
        used += whole;
    }
    return used;
}

/* The bytes that the stashed frame, or its header, still lacks. */
static size_t lacking(const redbin_buffer *in)
{
    size_t whole = FRAME_HEADER_SIZE;
    if (in->size >= FRAME_HEADER_SIZE)
        whole += redrpc_frame_length(in->data);
    return whole > in->size ? whole - in->size : 0;
}

/* Takes a large frame with the buffer that it is in, so that its values can point into that. */
static bool take_in_place(redrpc_session *session, size_t whole)
{
    redbin_buffer *in = &session->in, rest = {0};
    size_t end = session->taken + whole;
    if (whole < LARGE_FRAME || session->hub->role != ROLE_DAEMON || in->capacity > 4 * whole ||
        in->size - end > whole || !redbin_buffer_append(&rest, in->data + end, in->size - end))
        return false;
    redbin_buffer owner = *in;
    owner.size = end;
    *in = rest;
    session->taken = 0;
    take_frame(session, owner.data + end - whole, whole, &owner);
    redrpc_hub_give_buffer(session->hub, &owner);
    return true;
}

static void take_stashed(redrpc_session *session)
{
    redbin_buffer *in = &session->in;
    while (in->size - session->taken >= FRAME_HEADER_SIZE && takes_input(session)) {
        size_t whole = frame_size(session, in->data + session->taken);
        if (whole == 0 || whole > in->size - session->taken)
            break;
        if (!take_in_place(session, whole)) {
            take_frame(session, in->data + session->taken, whole, NULL);
            session->taken += whole;
        }
    }
    /* A held session may go on in many small steps, and must not move the rest at each. */
    if (session->held && session->taken < in->size / 2)
        return;
    in->size -= session->taken;
    if (in->size == 0)
        redrpc_hub_give_buffer(session->hub, in);
    else if (session->taken > 0)
        memmove(in->data, in->data + session->taken, in->size);
    session->taken = 0;
}

static void stash(redrpc_session *session, const uint8_t *data, size_t size)
{
    if (size == 0 || session->broken)
        return;
    /* A spare buffer may be large, and a peer that has yet to prove its key could hoard them. */
    bool unproven = session->hello_only || (session->cipher && !session->proven);
    if (!session->in.data && !unproven)
        session->in = redrpc_hub_take_buffer(session->hub);
    if (!redbin_buffer_append(&session->in, data, size))
        redrpc_session_break(session, REDRPC_LOST, "out of memory");
}

void redrpc_session_receive(redrpc_session *session, uint8_t *data, size_t size)
{
    redbin_buffer *in = &session->in;
    /* A full buffer's end may be where the carrier's own buffer happens to start. */
    if (in->size < in->capacity && data == in->data + in->size) {
        in->size += size;
        take_stashed(session);
        return;
    }

    /* Only what completes the stashed frame is copied; the frames after it are read in place. */
    while (in->size > 0 && size > 0 && takes_input(session)) {
        size_t part = smaller(lacking(in), size);
        stash(session, data, part);
        take_stashed(session);
        data += part;
        size -= part;
    }
    size_t used = in->size == 0 ? take_frames(session, data, size) : 0;
    stash(session, data + used, size - used);
}

void redrpc_session_receive_buffer(redrpc_session *session, redbin_buffer *bytes, size_t start)
{
    if (bytes->size - start < LARGE_FRAME || session->in.data || session->broken) {
        redrpc_session_receive(session, bytes->data + start, bytes->size - start);
        return;
    }
    session->in = *bytes;
    session->taken = start;
    *bytes = (redbin_buffer){0};
    take_stashed(session);
}

uint8_t *redrpc_session_input_space(redrpc_session *session, size_t *size)
{
    redbin_buffer *in = &session->in;
    size_t rest = takes_input(session) ? lacking(in) : 0;
    if (rest < LARGE_FRAME)
        return NULL;
    /* It grows with the bytes that come, never by what the peer announces. */
    if (in->size == in->capacity && !redbin_buffer_reserve(in, smaller(rest, LEAST_GROWTH)))
        return NULL;
    *size = smaller(smaller(rest, MOST_AT_ONCE), in->capacity - in->size);
    return in->data + in->size;
}

void redrpc_session_resume(redrpc_session *session)
{
    if (session->streams_wait && !redrpc_session_congested(session)) {
        session->streams_wait = false;
        /* The first goes last, so that one stream cannot take all the room each time. */
        list_shift(&session->calls, &session->calls);
        LIST_ROTATE (link, &session->calls)
            redrpc_call_offer_room(OWNER(link, redrpc_call, session_link), 0);
    }
    if (session->rest_timer.callback)
        return;
    session->work = 0;
    session->throttled = session->throttled && asks_too_much(session, 2);
    watch_for_stall(session);
    if (session->held && !session->throttled && !session->reading) {
        session->held = false;
        take_opened(session);
        take_stashed(session);
    }
}
