/* What passes from the database to callers: one value or one change of a name, encoded. */
#ifndef SERVER_STORE_DATA_RECORD_H
#define SERVER_STORE_DATA_RECORD_H

#include <redbin/buffer.h>

/*
 * A change's id is its revision with its place in the commit below it. So ids are in the order of
 * changes, and 0 stands for none.
 */
enum {
    PLACE_BITS = 16,
    MAX_COMMIT = 1 << PLACE_BITS
};

static inline int64_t revision_of(int64_t id)
{
    return id >> PLACE_BITS;
}

static inline int64_t first_id_of(int64_t revision)
{
    return revision << PLACE_BITS;
}

static inline int64_t last_id_of(int64_t revision)
{
    return first_id_of(revision + 1) - 1;
}

typedef enum redrpc_record_kind {
    RECORD_VALUE,
    RECORD_PATCH,
    RECORD_DELETED,
    RECORD_LISTED, /* a name in a list, without its value */
    RECORD_READY   /* the end of a watch's first part */
} redrpc_record_kind;

/* One thread at a time holds all the references to a record. */
typedef struct redrpc_record {
    size_t references;
    redrpc_record_kind kind;
    int64_t id;
    int64_t previous; /* the id of the name's change before this one */
    int64_t time;     /* milliseconds: since 1970, or what is left of a listed value's ttl */
    const char *name;
    const char *author;  /* the writer's key; "" without one */
    const uint8_t *data; /* Redbin; NULL where it has not been read */
    size_t size;
    struct redrpc_cursor *audience; /* the one watch that it was made for; or NULL */
} redrpc_record;

/* A record with copies of the model's text and data, and one reference. NULL without memory. */
redrpc_record *redrpc_record_new(const redrpc_record *model);
/* Drops a reference. Takes NULL too. */
void redrpc_record_release(redrpc_record *record);
/* About the memory that it takes. */
size_t redrpc_record_bytes(const redrpc_record *record);

static inline redrpc_record *redrpc_record_retain(redrpc_record *record)
{
    record->references++;
    return record;
}

/* A queue, which holds a reference to each of its records. All zeros is an empty one. */
typedef struct redrpc_records {
    redrpc_record **items;
    size_t first, end, capacity;
    size_t bytes;
} redrpc_records;

/* Takes the caller's reference, even on failure. False without memory, or if given NULL. */
bool redrpc_records_push(redrpc_records *records, redrpc_record *record);
/* Gives the oldest record with its reference, or NULL. */
redrpc_record *redrpc_records_shift(redrpc_records *records);
/* Releases all but the `count` oldest. */
void redrpc_records_keep(redrpc_records *records, size_t count);
/* Releases all, and leaves an empty queue that holds no memory. */
void redrpc_records_clear(redrpc_records *records);

static inline size_t redrpc_records_count(const redrpc_records *records)
{
    return records->end - records->first;
}

/* From 0 for the oldest; NULL outside the queue. */
static inline redrpc_record *redrpc_records_at(const redrpc_records *records, size_t index)
{
    return index < redrpc_records_count(records) ? records->items[records->first + index] : NULL;
}

static inline redrpc_record *redrpc_records_last(const redrpc_records *records)
{
    return redrpc_records_at(records, redrpc_records_count(records) - 1);
}

#endif
