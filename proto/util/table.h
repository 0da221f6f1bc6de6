/* An intrusive hash table. Adding never fails: without memory, its chains only grow longer. */
#ifndef PROTO_UTIL_TABLE_H
#define PROTO_UTIL_TABLE_H

#include <stddef.h>
#include <stdint.h>

typedef struct redrpc_table_node {
    struct redrpc_table_node *next;
    uint64_t hash;
} redrpc_table_node;

typedef struct redrpc_table {
    redrpc_table_node **buckets;
    redrpc_table_node *only_bucket;
    size_t count;
    unsigned bits;
    uint64_t multiplier; /* secret, so that a peer cannot choose keys that share a bucket */
    uint8_t text_key[16];
} redrpc_table;

/* Needs sodium_init to have succeeded. The table must not move afterwards. */
void redrpc_table_init(redrpc_table *table);
/* Frees the buckets; the nodes are their owners'. */
void redrpc_table_close(redrpc_table *table);

/* A keyed hash of text. Any number may serve as its own hash. */
uint64_t redrpc_table_hash(const redrpc_table *table, const void *text, size_t size);

void redrpc_table_add(redrpc_table *table, redrpc_table_node *node, uint64_t hash);
void redrpc_table_remove(redrpc_table *table, redrpc_table_node *node);

/* The first node with this hash from `node` on, along its chain; or NULL. */
static inline redrpc_table_node *redrpc_table_seek(redrpc_table_node *node, uint64_t hash)
{
    while (node && node->hash != hash)
        node = node->next;
    return node;
}

static inline size_t redrpc_table_slot(const redrpc_table *table, uint64_t hash)
{
    /* Two shifts, since one of 64 bits is undefined. */
    return (size_t)(hash * table->multiplier >> 1 >> (63 - table->bits));
}

static inline redrpc_table_node *redrpc_table_find(const redrpc_table *table, uint64_t hash)
{
    return redrpc_table_seek(table->buckets[redrpc_table_slot(table, hash)], hash);
}

#endif
