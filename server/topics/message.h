/*
 * A message that several subscribers get, or that waits in a backlog.
 *
 * It is written once for each form that its subscribers use. Their frames then differ only in the
 * id of the call, which is put into each copy. A heavy message keeps its graph instead, from which
 * other threads write it for each subscriber.
 */
#ifndef SERVER_TOPICS_MESSAGE_H
#define SERVER_TOPICS_MESSAGE_H

#include "proto/session/incoming.h"
#include "server/topics/state.h"

typedef struct redrpc_topic_message {
    redrpc_link link;
    redrpc_topics *topics;
    uint64_t number;
    size_t references;
    size_t size;              /* that it counts for in a backlog */
    size_t memory;            /* that it takes */
    const redbin_value *item; /* while the broadcast lasts, or `source` holds it; else NULL */
    redrpc_call *source;      /* pinned, if it is heavy */
    struct redrpc_encoding *encodings; /* the first is in the default form */
} redrpc_topic_message;

enum {
    MOST_SAMPLE_BYTES = 96
};

/* `[item ID]` as a subscriber would get it. Where two of them differ, so do their frames. */
typedef struct redrpc_id_sample {
    redbin_format format; /* REDBIN_FORMAT_AUTO until it is made */
    size_t size;
    uint8_t bytes[MOST_SAMPLE_BYTES];
} redrpc_id_sample;

/*
 * With one reference. `item` is in the graph of `source`, unless that is NULL. `first` is a
 * subscriber that will get it. NULL if it cannot be written for Red.
 */
redrpc_topic_message *redrpc_message_new(redrpc_topics *topics, const redbin_value *item,
                                         redrpc_call *source, const redrpc_call *first,
                                         redrpc_error *error);
/* Drops the reference of the broadcast, whose item may then go. */
void redrpc_message_finish(redrpc_topic_message *message);
void redrpc_message_release(redrpc_topic_message *message);

/*
 * Writes it as an item of the call, with `missed` if that is not 0. The sample is the call's own,
 * and starts as all zeros. False if it cannot be written in the caller's form.
 */
bool redrpc_message_send(redrpc_topic_message *message, redrpc_call *call, redrpc_id_sample *sample,
                         uint64_t missed);

#endif
