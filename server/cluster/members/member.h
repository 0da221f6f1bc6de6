/* A member is another daemon with which we have a channel. What we tell each other is records. */
#ifndef SERVER_CLUSTER_MEMBERS_MEMBER_H
#define SERVER_CLUSTER_MEMBERS_MEMBER_H

#include "server/cluster/bus/bus.h"
#include "server/cluster/members/channel.h"

/* These numbers are on the wire; docs/reference/cluster.md has the bodies. Others are skipped. */
typedef enum redrpc_record_kind {
    RECORD_PING = 1,
    RECORD_PONG,
    RECORD_BYE,

    /* To the daemon that makes calls. */
    RECORD_OFFER = 16,
    RECORD_ANSWERS,
    RECORD_RETURN,
    RECORD_ROOM,

    /* To the daemon that runs them. */
    RECORD_METHOD = 32,
    RECORD_CALL,
    RECORD_CONTROL,
    RECORD_RECALL,

    RECORD_SUBSCRIBE = 48,
    RECORD_UNSUBSCRIBE,
    RECORD_SYNC,
    RECORD_SYNCED,
    RECORD_BROADCAST,
    RECORD_MISSED,

    RECORD_QUESTION = 64,
    RECORD_RESPONSE
} redrpc_record_kind;

enum {
    RECORD_HEADER_SIZE = 5, /* the kind, and the length of the body */
    /* With this much unacknowledged, a member gets no more calls or answers. */
    MOST_MEMBER_BACKLOG = 16 << 20
};

typedef struct redrpc_record {
    redrpc_record_kind kind;
    redrpc_bytes body; /* borrowed */
} redrpc_record;

typedef struct redrpc_member {
    redrpc_bus *bus;
    uint64_t node;
    redrpc_member_channel channel;
    redbin_buffer partial; /* the start of a record whose rest is to come */
    redrpc_link *to_flush; /* the list that it joins when it has something to send */
    redrpc_link flush_link;

    redrpc_time round_trip; /* 0 until it is known */
    bool is_absent;         /* it seems to be gone, so it should get no calls */
    const char *broken;     /* static; if set, it is dropped at the end of the turn */
} redrpc_member;

void redrpc_member_init(redrpc_member *member, redrpc_bus *bus, uint64_t node, uint32_t epoch,
                        redrpc_link *to_flush);
void redrpc_member_close(redrpc_member *member);

/* Has it flushed in this turn. */
void redrpc_member_wake(redrpc_member *member);
/* Safe from anywhere on the loop. Nothing more is read from it. */
void redrpc_member_break(redrpc_member *member, const char *reason);

/* Adds a record whose body is `head` and then `data`. Without memory, the member breaks. */
void redrpc_member_write(redrpc_member *member, redrpc_record_kind kind, const void *head,
                         size_t head_size, const void *data, size_t size);
/* The same with a body of one 8-byte number, or of a text. */
void redrpc_member_write_number(redrpc_member *member, redrpc_record_kind kind, uint64_t number);
void redrpc_member_write_text(redrpc_member *member, redrpc_record_kind kind, const char *text);

/* Takes the channel's next bytes, and hands over each record that they complete. */
typedef void redrpc_record_reader(redrpc_member *member, redrpc_record *record);
void redrpc_member_read(redrpc_member *member, redrpc_bytes bytes, redrpc_record_reader *reader);
/* Takes one whole record from the start of the bytes. False if there is none. */
bool redrpc_record_take(redrpc_bytes *bytes, redrpc_record *record);
/* Takes so many bytes as a valid name. False if they are none. */
bool redrpc_record_take_name(redrpc_record *record, size_t size, redrpc_name *name);

static inline bool redrpc_member_is_congested(const redrpc_member *member)
{
    return redrpc_member_channel_backlog(&member->channel) >= MOST_MEMBER_BACKLOG;
}

#endif
