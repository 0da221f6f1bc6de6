#include "server/cluster/bus/frames.h"

#include "proto/session/incoming.h"
#include "proto/session/payload.h"

enum {
    ANSWER_OVERHEAD = 12 /* a message's number, a count of ids, and a frame's length */
};

static void refuse_call(redrpc_session *session, redrpc_call *call)
{
    (void)session;
    redrpc_call_refuse(call, REDRPC_BAD_MESSAGE, "a call cannot come among answers");
}

/* A daemon's bye needs no reply: it has other ways to get no more calls. */
static void ignore_control(redrpc_session *session, const redrpc_message *message,
                           redbin_graph *graph, const uint8_t *payload, size_t size)
{
    (void)session, (void)message, (void)graph, (void)payload, (void)size;
}

void redrpc_frames_open_outgoing(redrpc_session *session, redrpc_hub *hub,
                                 redrpc_session_events *events,
                                 void (*wants_attention)(redrpc_session *session))
{
    *events = (redrpc_session_events){
        .call = refuse_call, .wants_attention = wants_attention, .control = ignore_control};
    redrpc_session_init(session, hub, events);
}

static void limit(const redrpc_bus *bus, redrpc_session *session, size_t overhead, const char *name)
{
    size_t payload = bus->state.max_payload, frame = session->hub->limits.max_frame;
    if (payload <= overhead)
        return;
    bool is_tighter = payload - overhead < frame;
    session->max_send = is_tighter ? payload - overhead : frame;
    session->send_limit = is_tighter ? name : "max-frame";
}

void redrpc_frames_limit_calls(const redrpc_bus *bus, redrpc_session *session)
{
    limit(bus, session, 0, "NATS's max_payload");
}

void redrpc_frames_limit_answers(const redrpc_bus *bus, redrpc_session *session)
{
    limit(bus, session, ANSWER_OVERHEAD, "what NATS's max_payload leaves for an answer");
}

bool redrpc_frames_take(redrpc_session *session, const uint8_t *frames, size_t size)
{
    while (size >= FRAME_HEADER_SIZE && !session->broken) {
        size_t length = redrpc_frame_length(frames);
        if (length > size - FRAME_HEADER_SIZE || length > session->max_receive)
            return false;
        redrpc_payload_act(session, frames + FRAME_HEADER_SIZE, length, NULL);
        frames += FRAME_HEADER_SIZE + length;
        size -= FRAME_HEADER_SIZE + length;
    }
    return size == 0;
}

void redrpc_frames_take_call(redrpc_session *session, int32_t id, const uint8_t *payload,
                             size_t size)
{
    if (size > session->max_receive)
        redrpc_session_send_fail(session, id, REDRPC_TOO_LARGE,
                                 "the call is over the max-frame of the daemon that serves it");
    else
        redrpc_payload_act(session, payload, size, NULL);
}

size_t redrpc_frames_publish(redrpc_bus *bus, redrpc_destination to, const uint8_t *head,
                             size_t head_size, const uint8_t *frames, size_t size)
{
    size_t taken = 0;
    while (taken < size) {
        size_t more = taken + FRAME_HEADER_SIZE + redrpc_frame_length(frames + taken);
        /* A first frame that does not fit is dropped, and so cannot hold up the others. */
        if (taken > 0 && head_size + more > bus->state.max_payload)
            break;
        taken = more;
    }
    redrpc_bus_publish_to(
        bus, to,
        (redrpc_envelope){.head = head, .head_size = head_size, .data = frames, .size = taken});
    return taken;
}
