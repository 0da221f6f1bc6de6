/* Frames in and out of NATS messages. */
#include "proto/session/payload.h"
#include "server/cluster/state.h"

void redrpc_cluster_post(redrpc_cluster *cluster, redrpc_envelope_kind kind, const char *subject)
{
    if (!redrpc_envelope_put(&cluster->outbox,
                             &(redrpc_envelope){.kind = kind, .subject = subject}))
        redrpc_server_log(cluster->server, REDRPC_LOG_ERROR, "out of memory for %s", subject);
}

bool redrpc_cluster_has_room(const redrpc_cluster *cluster)
{
    return cluster->state.connected &&
           cluster->backlog + cluster->outbox.size < cluster->server->hub.limits.max_queued;
}

bool redrpc_cluster_publish(redrpc_cluster *cluster, const char *subject, const char *reply,
                            const void *data, size_t size)
{
    return redrpc_cluster_has_room(cluster) && size <= cluster->state.max_payload &&
           redrpc_envelope_put(
               &cluster->outbox,
               &(redrpc_envelope){.subject = subject, .reply = reply, .data = data, .size = size});
}

size_t redrpc_cluster_publish_frames(redrpc_cluster *cluster, redrpc_destination to,
                                     const uint8_t *frames, size_t size)
{
    redbin_buffer *draft = &cluster->draft;
    size_t taken = 0;
    while (taken < size) {
        size_t more = taken + FRAME_HEADER_SIZE + redrpc_frame_length(frames + taken);
        /* A first frame that does not fit is dropped, and so cannot hold up the others. */
        if (taken > 0 && draft->size + more > cluster->state.max_payload)
            break;
        taken = more;
    }
    redrpc_subject subject;
    if (redbin_buffer_append(draft, frames, taken))
        redrpc_cluster_publish(cluster, redrpc_subject_node(&subject, cluster->prefix, to), NULL,
                               draft->data, draft->size);
    redrpc_envelopes_clear(draft);
    return taken;
}

void redrpc_cluster_limit(const redrpc_cluster *cluster, redrpc_session *session, size_t overhead)
{
    size_t payload = cluster->state.max_payload, frame = session->hub->limits.max_frame;
    if (payload <= overhead)
        return;
    bool is_tighter = payload - overhead < frame;
    session->max_send = is_tighter ? payload - overhead : frame;
    session->send_limit = !is_tighter ? "max-frame"
                          : overhead  ? "what NATS's max_payload leaves for an answer"
                                      : "NATS's max_payload";
}

bool redrpc_cluster_take_frames(redrpc_session *session, const uint8_t *frames, size_t size)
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
