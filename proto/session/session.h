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
    redbin_format format; /* the one that the peer last used */

    redbin_buffer in;   /* bytes not yet acted on: part of a frame, or frames held back */
    redbin_buffer out;  /* whole frames, for the carrier to take */
    size_t unsent;      /* bytes that the carrier has taken and still holds; it keeps this true */
    size_t max_receive; /* the largest frame each way; both start at max_frame */
    size_t max_send;
    const char *send_limit; /* static: what to call max_send in a refusal */
    uint64_t frames_received;

    redrpc_link calls, requests;
    size_t call_count, cast_count;
    size_t call_bytes; /* that its calls and casts hold */
    int32_t last_request_id;
    bool ids_have_wrapped; /* only then may the next be in use */

    redrpc_cipher *cipher; /* owned; while NULL, frames have no tag */
    const char *key_name;  /* borrowed; given to each call */
    bool hello_only;       /* any other message breaks the session */
    bool proven;           /* a frame with a good tag has come */
    bool trusted;          /* the peer is a daemon, so the key names in its calls are believed */

    bool held;           /* takes no input until the peer has read, or its casts have run */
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
/* Where to read the rest of a large frame without a copy; NULL if none is under way. */
uint8_t *redrpc_session_input_space(redrpc_session *session, size_t *size);

/* Moves `out` to the caller, who gives its memory back to the hub when it is sent. */
redbin_buffer redrpc_session_take_output(redrpc_session *session);
/* After output was sent and `unsent` set: goes on with held input, and with waiting streams. */
void redrpc_session_resume(redrpc_session *session);

static inline size_t redrpc_session_queued(const redrpc_session *session)
{
    return session->out.size + session->unsent;
}

/* Whether so much output waits that no stream or worker's call should add to it. */
static inline bool redrpc_session_congested(const redrpc_session *session)
{
    return redrpc_session_queued(session) > session->hub->limits.max_queued / 64;
}

/*
 * Writes `[kind id parts...]` as a frame in the peer's form, and then resets the hub's scratch
 * graph. The parts may be of any graphs. On failure nothing is written.
 */
bool redrpc_session_send(redrpc_session *session, redrpc_kind kind, int32_t id,
                         const redbin_value *const *parts, size_t count, redrpc_error *error);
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
