/* From bytes, split anywhere, to frames; and holding them back from a peer that asks too much. */
#include "proto/session/incoming.h"
#include "proto/session/payload.h"

#include <string.h>

enum {
    LARGE_FRAME = 32 << 10, /* from here on, reading in place and borrowing beat a copy */
    LEAST_GROWTH = 64 << 10
};

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* `divisor` 2 asks about half the limits, so that a held peer is not let go for one frame. */
static bool asks_too_much(const redrpc_session *session, size_t divisor)
{
    const redrpc_limits *limits = &session->hub->limits;
    if (redrpc_session_queued(session) > limits->max_queued / 16 / divisor)
        return true;
    return session->cast_count > 0 && (session->cast_count >= limits->max_calls / divisor ||
                                       session->call_bytes >= limits->max_queued / divisor);
}

/* The size of the frame with this header, the header included; or 0, having broken the session. */
static size_t frame_size(redrpc_session *session, const uint8_t *header)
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

static void take_frame(redrpc_session *session, uint8_t *frame, size_t size, redbin_buffer *owner)
{
    redrpc_cipher *cipher = session->cipher;
    if (cipher) {
        if (!cipher->suite->open(cipher, frame, size)) {
            redrpc_session_break(session, REDRPC_DENIED,
                                 session->proven
                                     ? "a frame has a bad tag"
                                     : "the key's secret is wrong, or its name unknown");
            return;
        }
        session->proven = true;
        size -= cipher->suite->tag_size;
    }
    session->frames_received++;
    bool asked =
        redrpc_payload_act(session, frame + FRAME_HEADER_SIZE, size - FRAME_HEADER_SIZE, owner);
    /* Only the daemon holds back: if both ends did, each could wait for the other. */
    if (asked && session->hub->role == ROLE_DAEMON && asks_too_much(session, 1)) {
        session->held = true;
        session->events->wants_attention(session);
    }
}

static bool takes_input(const redrpc_session *session)
{
    return !session->held && !session->broken;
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

static void take_stashed(redrpc_session *session)
{
    redbin_buffer *in = &session->in;
    if (in->size >= LARGE_FRAME && session->hub->role == ROLE_DAEMON && takes_input(session) &&
        !redrpc_buffer_is_slack(in) && frame_size(session, in->data) == in->size) {
        take_frame(session, in->data, in->size, in);
        return;
    }

    size_t used = take_frames(session, in->data, in->size);
    if (used == in->size) {
        redrpc_hub_give_buffer(session->hub, in);
    } else if (used > 0) {
        in->size -= used;
        memmove(in->data, in->data + used, in->size);
    }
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

uint8_t *redrpc_session_input_space(redrpc_session *session, size_t *size)
{
    redbin_buffer *in = &session->in;
    size_t rest = lacking(in);
    if (rest < LARGE_FRAME || !takes_input(session))
        return NULL;
    /* It grows with the bytes that come, never by what the peer announces. */
    if (in->size == in->capacity && !redbin_buffer_reserve(in, smaller(rest, LEAST_GROWTH)))
        return NULL;
    *size = smaller(rest, in->capacity - in->size);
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
    if (session->held && !asks_too_much(session, 2)) {
        session->held = false;
        take_stashed(session);
    }
}
