#include "proto/util/table.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

enum {
    FIRST_BITS = 6
};

void redrpc_table_init(redrpc_table *table)
{
    *table = (redrpc_table){.buckets = &table->only_bucket};
    randombytes_buf(&table->multiplier, sizeof table->multiplier);
    table->multiplier |= 1;
    crypto_shorthash_keygen(table->text_key);
}

void redrpc_table_close(redrpc_table *table)
{
    if (table->buckets != &table->only_bucket)
        free(table->buckets);
    table->buckets = NULL;
}

uint64_t redrpc_table_hash(const redrpc_table *table, const void *text, size_t size)
{
    uint8_t bytes[crypto_shorthash_BYTES];
    crypto_shorthash(bytes, text, size, table->text_key);
    uint64_t hash;
    memcpy(&hash, bytes, sizeof hash);
    return hash;
}

static void chain(redrpc_table *table, redrpc_table_node *node)
{
    redrpc_table_node **bucket = &table->buckets[redrpc_table_slot(table, node->hash)];
    node->next = *bucket;
    *bucket = node;
}

static void grow(redrpc_table *table)
{
    unsigned bits = table->bits ? table->bits + 1 : FIRST_BITS;
    redrpc_table_node **buckets = calloc((size_t)1 << bits, sizeof(redrpc_table_node *));
    if (!buckets)
        return;

    redrpc_table_node **old = table->buckets;
    size_t old_size = (size_t)1 << table->bits;
    table->buckets = buckets;
    table->bits = bits;
    for (size_t i = 0; i < old_size; i++) {
        for (redrpc_table_node *node = old[i], *next; node; node = next) {
            next = node->next;
            chain(table, node);
        }
    }
    if (old != &table->only_bucket)
        free(old);
}

void redrpc_table_add(redrpc_table *table, redrpc_table_node *node, uint64_t hash)
{
    if (table->count >= (size_t)1 << table->bits >> 1)
        grow(table);
    node->hash = hash;
    chain(table, node);
    table->count++;
}

void redrpc_table_remove(redrpc_table *table, redrpc_table_node *node)
{
    redrpc_table_node **place = &table->buckets[redrpc_table_slot(table, node->hash)];
    while (*place != node)
        place = &(*place)->next;
    *place = node->next;
    table->count--;
}
