/* Sessions with other daemons, whose frames come and go in NATS messages. */
#ifndef SERVER_CLUSTER_BUS_FRAMES_H
#define SERVER_CLUSTER_BUS_FRAMES_H

#include "server/cluster/bus/bus.h"

/* Starts a session that only makes calls. One that comes the other way is refused. */
void redrpc_frames_open_outgoing(redrpc_session *session, redrpc_hub *hub,
                                 redrpc_session_events *events,
                                 void (*wants_attention)(redrpc_session *session));

/* Keeps the calls, or the answers, that a session sends within NATS's max_payload. */
void redrpc_frames_limit_calls(const redrpc_bus *bus, redrpc_session *session);
void redrpc_frames_limit_answers(const redrpc_bus *bus, redrpc_session *session);

/* Acts on each of these frames as if a socket had brought it. False if they are not whole. */
bool redrpc_frames_take(redrpc_session *session, const uint8_t *frames, size_t size);
/* Acts on the payload of a call that another daemon has sent under this id. */
void redrpc_frames_take_call(redrpc_session *session, int32_t id, const uint8_t *payload,
                             size_t size);

/* Sends one message: the head, and as many whole frames as fit. Returns the frames' bytes. */
size_t redrpc_frames_publish(redrpc_bus *bus, redrpc_destination to, const uint8_t *head,
                             size_t head_size, const uint8_t *frames, size_t size);

#endif
