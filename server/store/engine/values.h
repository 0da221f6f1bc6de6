/* Values as graphs: encoding them, and rebuilding them from the changes that are stored. */
#ifndef SERVER_STORE_ENGINE_VALUES_H
#define SERVER_STORE_ENGINE_VALUES_H

#include "server/store/engine/tables.h"

/* Each use keeps its own copy of a value, so that none makes another start again. */
typedef enum redrpc_use {
    USE_PRESENT = 'p',
    USE_LIVE_PATHS = 'l',
    USE_PAST = 'h'
} redrpc_use;

/* A cached value. What an id stands for never changes, so it is never stale, only behind. */
typedef struct redrpc_replica {
    redrpc_cached cached;
    redbin_graph *graph;
    const redbin_value *value; /* NULL if the name had none */
    int64_t id;
    size_t loaded_size; /* of the graph, before patches left garbage in it */
    char key[];
} redrpc_replica;

void redrpc_values_init(redrpc_engine *engine);

/* A name's value as of a change. It lasts until the next load. NULL on failure. */
redrpc_replica *redrpc_values_load(redrpc_engine *engine, redrpc_use use, const char *name,
                                   int64_t id);
/* The same for a head that has a value. A small one is decoded into the scratch graph. */
const redbin_value *redrpc_values_present(redrpc_engine *engine, const redrpc_head *head);
/* Call it once a replica has changed. Its value may move. */
void redrpc_values_settle(redrpc_engine *engine, redrpc_replica *replica);
/* For a change that was made in the cache, and will not be stored. */
void redrpc_values_forget(redrpc_engine *engine, const char *name);

/* The part at a path; NULL if there is none, or on a failure of the request. */
const redbin_value *redrpc_values_follow(redrpc_engine *engine, const redbin_value *value,
                                         const redbin_value *path);

/* Sealed Redbin into a value. From any thread. The value may point into the data if `borrow`. */
const redbin_value *redrpc_values_decode(redbin_graph *graph, const void *data, size_t size,
                                         bool borrow);
/* Replaces the buffer's content with sealed Redbin. The limit counts the bytes before the seal. */
bool redrpc_values_encode(const redbin_value *value, size_t max_size, size_t max_depth,
                          redbin_buffer *out, redbin_error *error);
/* The same into `value_bytes`, for a value that was admitted earlier. Fails the request. */
bool redrpc_values_encode_stored(redrpc_engine *engine, const redbin_value *value);

/*
 * How a watcher is told that one value became another, which is encoded in `value_bytes`: sets the
 * model's kind and data, which last until the next encoding. False if the two are the same.
 */
bool redrpc_values_describe(redrpc_engine *engine, const redbin_value *before,
                            const redbin_value *after, redrpc_record *model);

#endif
