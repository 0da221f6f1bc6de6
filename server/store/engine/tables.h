/* The tables, as structs. A function that returns false has failed the request or the database. */
#ifndef SERVER_STORE_ENGINE_TABLES_H
#define SERVER_STORE_ENGINE_TABLES_H

#include "server/store/data/seal.h"
#include "server/store/engine/state.h"

/* What is known of a name. All zeros: it has never had a value, or not for long. */
typedef struct redrpc_head {
    int64_t id;            /* of its last change */
    int64_t size;          /* of its value when that was last measured; 0 once it is deleted */
    int64_t slack;         /* what patches may have added since */
    int64_t debt;          /* the cost of the patches since it was last stored whole */
    int64_t expires;       /* 0 for never */
    redrpc_record *record; /* has the name, and the value if that is small and stored whole */
} redrpc_head;

static inline int64_t head_revision(const redrpc_head *head)
{
    return head->size ? revision_of(head->id) : 0;
}

/* At most PAGE_ROWS heads. Release them with redrpc_heads_clear, whatever the result. */
typedef struct redrpc_heads {
    redrpc_head items[PAGE_ROWS];
    size_t count;
} redrpc_heads;

bool redrpc_tables_read_state(redrpc_engine *engine);
void redrpc_tables_write_state(redrpc_engine *engine);

/* The table of names may be behind, so heads are read and written through heads.h. */

bool redrpc_tables_read_head(redrpc_engine *engine, const char *name, redrpc_head *head);
/* The head that a put of a whole value makes. */
bool redrpc_tables_read_head_of_put(redrpc_engine *engine, int64_t id, bool with_value,
                                    redrpc_head *head);
/* Adds the puts whose heads the table may lack. This one can fail only the database. */
bool redrpc_tables_read_deferred(redrpc_engine *engine, redrpc_deferred_heads *heads);
/* The limit is at most PAGE_ROWS. */
bool redrpc_tables_read_heads(redrpc_engine *engine, const redrpc_range *range, size_t limit,
                              bool with_values, redrpc_heads *heads);
bool redrpc_tables_read_expired(redrpc_engine *engine, redrpc_heads *heads);
void redrpc_heads_clear(redrpc_heads *heads);
void redrpc_tables_write_head(redrpc_engine *engine, const char *name, const redrpc_head *head);
/* Does nothing if the table has that head already. */
void redrpc_tables_write_head_of_put(redrpc_engine *engine, const redrpc_deferred_head *put);

/* Each of these two appends at most PAGE_ROWS changes, the large ones without their data. */

/* Those to names in the range whose ids are above `after` and at most `last`. */
bool redrpc_tables_read_changes(redrpc_engine *engine, const redrpc_range *range, int64_t after,
                                int64_t last, redrpc_records *changes);
/* Those of one name, from this one back to the horizon. */
bool redrpc_tables_read_history(redrpc_engine *engine, int64_t id, redrpc_records *changes);
/* Appends a change that one of those gave, with its data. */
bool redrpc_tables_complete(redrpc_engine *engine, redrpc_record *change, redrpc_records *out);

/* The id of a name's last change at a revision that is not behind the horizon; or 0. */
bool redrpc_tables_find_earlier(redrpc_engine *engine, int64_t head, int64_t revision, int64_t *id);

/* Stores a change, whose data is sealed. A patch may come with the whole value that it makes. */
void redrpc_tables_write_change(redrpc_engine *engine, const redrpc_record *change,
                                const redrpc_record *whole);

#endif
