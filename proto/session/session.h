/*
 * One end of a connection, without I/O or a clock: bytes in, bytes and events out.
 *
 * What a peer asks of us is a call (incoming.h); what we ask of it is a request (request.h). The
 * daemon and a client both use sessions, and differ where the hub's role says so. Events may send
 * on any session, but must not feed or end one.
 */
#ifndef PROTO_SESSION_SESSION_H
#define PROTO_SESSION_SESSION_H

#include "proto/session/cipher.h"
#include "proto/session/hub.h"
#include "proto/session/syntax.h"

typedef struct redrpc_session redrpc_session;

typedef struct redrpc_session_events {
    /* A call or a cast has come. The receiver owns it, as a handler does. */
    void (*call)(redrpc_session *session, redrpc_call *call);
    /*
     * `out` is no longer empty, or `broken` is set, or input that was held back can be taken now.
     * The carrier should attend to the session before it next waits.
     */
    void (*wants_attention)(redrpc_session *session);
    /* A hello, a bye, or a fail with id 0. `payload` is the message as it was sent. */
    void (*control)(redrpc_session *session, const redrpc_message *message, redbin_graph *graph,
                    const uint8_t *payload, size_t size);
    /* A frame was refused before it became a call. May be NULL. */
    void (*refused)(redrpc_session *session, redrpc_code code, const char *reason);
} redrpc_session_events;

struct redrpc_session {
    redrpc_hub *hub;
    const redrpc_session_events *events;
    uint32_t number; /* spreads sessions over the hub's tables; it wraps, so two may share one */
    redbin_format format;        /* the one that the peer last used */
    const redrpc_syntax *syntax; /* NULL, unless its carrier has one of its own */

    redbin_buffer in;  /* bytes not yet acted on: part of a frame, or frames held back */
    size_t taken;      /* so many bytes at the start of `in` are done with; 0 unless it is held */
    redbin_buffer out; /* whole frames, for the carrier to take */
    size_t unsent;     /* bytes that the carrier has taken and still holds; it keeps this true */
    redbin_gap gap;    /* in `out`, whose bytes are in the lender's frame; taking `out` fills it */
    redrpc_call *lender; /* pinned; or NULL */
    size_t max_receive;  /* the largest frame each way; both start at max_frame */
    size_t max_send;
    const char *send_limit; /* static: what to call max_send in a refusal */
    uint64_t frames_received;

    /* Its carrier can wait for input and output, so heavy messages go to the hub's runner. */
    bool may_offload;
    struct redrpc_reading *reading; /* the frame that another thread is reading, or NULL */
    size_t reading_bytes;
    redrpc_link deferred; /* output that follows `out`: see deferred.h */
    size_t deferred_bytes;

    redrpc_link calls, requests;
    size_t call_count, cast_count;
    size_t call_bytes; /* that its calls and casts hold */
    int32_t last_request_id;
    bool ids_have_wrapped; /* only then may the next be in use */

    redrpc_cipher *cipher; /* owned; while NULL, frames have no tag */
    size_t unsealed;       /* the size of the last frame of `out`, if others may still join it */
    redbin_buffer opened;  /* the rest of a bundle, which comes before `in`; only while held */
    const char *key_name;  /* borrowed; given to each call */
    bool hello_only;       /* any other message breaks the session */
    bool proven;           /* a frame with a good tag has come */
    bool trusted;          /* the peer is a daemon, so the key names in its calls are believed */

    /* It takes no input for now: it is throttled, is resting, or waits for `reading`. */
    bool held;
    bool throttled;          /* until the peer has read its answers, or its casts have run */
    size_t work;             /* that its input has caused in this turn of the loop */
    redrpc_timer rest_timer; /* runs while the other peers have their turns */
    /* A worker's casts may wait for its own answers, which are unread behind them. */
    redrpc_timer stall_timer;
    size_t casts_at_timer;
    bool casts_have_stalled; /* so their number no longer holds it back */

    bool streams_wait;   /* some stream has credit but waits for the output to shrink */
    redrpc_code broken;  /* if not REDRPC_OK: nothing more is taken or added; send `out` and end */
    char *broken_reason; /* owned; may be NULL */
};

void redrpc_session_init(redrpc_session *session, redrpc_hub *hub,
                         const redrpc_session_events *events);
/* Ends its requests as `lost`, cancels its calls but not its casts, and frees all it holds. */
void redrpc_session_end(redrpc_session *session, const char *reason);

/* Sends a last `fail` with id 0, and takes no more input. */
void redrpc_session_break(redrpc_session *session, redrpc_code code, const char *format, ...)
    REDBIN_PRINTF(3, 4);

/* Takes bytes, split anywhere, and may change them. `data` may be where _input_space pointed. */
void redrpc_session_receive(redrpc_session *session, uint8_t *data, size_t size);
/* The same for the bytes of a buffer from `start` on. It may take the buffer, and leave it empty.
 */
void redrpc_session_receive_buffer(redrpc_session *session, redbin_buffer *bytes, size_t start);
/* Where to read the rest of a large frame without a copy; NULL if none is under way. */
uint8_t *redrpc_session_input_space(redrpc_session *session, size_t *size);

/* Moves `out` to the caller, who gives its memory back to the hub when it is sent. */
redbin_buffer redrpc_session_take_output(redrpc_session *session);
/* After output was sent and `unsent` set: goes on with held input, and with waiting streams. */
void redrpc_session_resume(redrpc_session *session);

static inline size_t redrpc_session_queued(const redrpc_session *session)
{
    return session->out.size + session->unsent + session->deferred_bytes;
}

/* The bytes of input that it holds. */
static inline size_t redrpc_session_stashed(const redrpc_session *session)
{
    return session->in.size + session->opened.size +
           (session->reading ? session->reading_bytes : 0);
}

static inline bool redrpc_session_offloads(const redrpc_session *session)
{
    return session->may_offload && session->hub->runner;
}

/* Whether so much output waits that no stream or worker's call should add to it. */
static inline bool redrpc_session_congested(const redrpc_session *session)
{
    return redrpc_session_queued(session) > session->hub->limits.max_queued / 64;
}

/*
 * Writes `[kind id parts...]` as a frame in the peer's form, and then resets the hub's scratch
 * graph. The parts may be of any graphs. On failure nothing is written.
 *
 * `source` is the call in whose graph the values are, and where they will not change; or NULL. With
 * one, a heavy message may be written later. If that fails, so does the call that it belongs to.
 */
bool redrpc_session_send_from(redrpc_session *session, redrpc_kind kind, int32_t id,
                              const redbin_value *const *parts, size_t count, redrpc_call *source,
                              redrpc_error *error);

static inline bool redrpc_session_send(redrpc_session *session, redrpc_kind kind, int32_t id,
                                       const redbin_value *const *parts, size_t count,
                                       redrpc_error *error)
{
    return redrpc_session_send_from(session, kind, id, parts, count, NULL, error);
}

/* Sends a payload that is in the peer's form already. False if it is too large, or memory fails. */
bool redrpc_session_send_encoded(redrpc_session *session, redrpc_kind kind, int32_t id,
                                 const uint8_t *payload, size_t size);
/* These are the last thing that can be said, so if they cannot be written the session breaks. */
void redrpc_session_send_fail(redrpc_session *session, int32_t id, redrpc_code code,
                              const char *text);
void redrpc_session_send_bye(redrpc_session *session, const char *reason);

/* The key under which the hub's tables keep a session's call or request. */
static inline uint64_t redrpc_session_slot(const redrpc_session *session, int32_t id)
{
    return (uint64_t)session->number << 32 | (uint32_t)id;
}

static inline uint32_t redrpc_frame_length(const uint8_t *header)
{
    return (uint32_t)header[0] << 24 | (uint32_t)header[1] << 16 | (uint32_t)header[2] << 8 |
           header[3];
}

static inline void redrpc_frame_set_length(uint8_t *header, size_t length)
{
    for (int i = 0; i < FRAME_HEADER_SIZE; i++)
        header[i] = (uint8_t)(length >> (24 - 8 * i));
}

#endif
