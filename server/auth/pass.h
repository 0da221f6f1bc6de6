/* What the gate keeps in each peer. */
#ifndef SERVER_AUTH_PASS_H
#define SERVER_AUTH_PASS_H

#include "proto/util/list.h"
#include "proto/util/timer.h"

typedef enum redrpc_stage {
    STAGE_INSIDE, /* it has proved its key, or the daemon has none */
    STAGE_SILENT,
    STAGE_GREETED,
    STAGE_TURNED_AWAY, /* it ended unproven */
    STAGE_EXPELLED     /* for taking too long or too much: its socket should go at once */
} redrpc_stage;

/* All zeros is a peer of a daemon without keys. */
typedef struct redrpc_pass {
    const struct redrpc_key *key; /* the one that it claimed, if the daemon has it */
    redrpc_stage stage;

    /* The rest is for its time in the lobby. */
    redrpc_link stage_link, room_link;
    redrpc_timer deadline;
    size_t room; /* bytes that it has asked for */
    bool has_room;
    redrpc_time room_since;
} redrpc_pass;

#endif
