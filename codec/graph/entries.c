/* Finding a key among the entries of a map! or context. */
#include "codec/graph/key.h"

/*
 * The index holds entry numbers from 1, by linear probing. The first key of those that differ only
 * in case is filed under its folded hash and the others under their exact ones: otherwise all the
 * spellings of one long word would collide. The bits of a slot that the number leaves free hold
 * some of the hash, so that a probe seldom has to fetch a key.
 */
typedef struct hash_index {
    uint32_t *slots;
    size_t size;
    uint32_t number_mask;
} hash_index;

static size_t slot_count(size_t capacity)
{
    return capacity <= REDBIN_MAX_UNINDEXED ? 0 : capacity + capacity / 2;
}

static hash_index index_of(const redbin_entries *entries)
{
    return (hash_index){(uint32_t *)(entries->keys + entries->capacity * entries->stride),
                        slot_count(entries->capacity),
                        UINT32_MAX >> __builtin_clz((uint32_t)entries->capacity | 1)};
}

static size_t first_slot(hash_index index, uint64_t hash)
{
    return (size_t)((uint64_t)(uint32_t)hash * index.size >> 32);
}

static size_t next_slot(hash_index index, size_t slot)
{
    return slot + 1 < index.size ? slot + 1 : 0;
}

uint64_t redbin_entries_size(size_t capacity, size_t stride)
{
    return (uint64_t)capacity * stride * sizeof(redbin_value *) +
           (uint64_t)slot_count(capacity) * sizeof(uint32_t);
}

redbin_entries redbin_entries_of(const redbin_node *node)
{
    size_t room = node->base.unit ? (size_t)1 << node->base.unit : 0;
    if (node->base.type == REDBIN_MAP) {
        size_t count = node->base.length / 2;
        return (redbin_entries){node->items, count, room ? room / 2 : count, 2};
    }
    const redbin_context *context = (const redbin_context *)node;
    return (redbin_entries){context->names, context->name_count, room ? room : context->name_count,
                            1};
}

/* Keeps the better match in `found`; true once it is exact. */
static bool try_entry(const redbin_entries *entries, size_t entry, const redbin_key *wanted,
                      redbin_found *found)
{
    redbin_key key = redbin_key_of(entries->keys[entry * entries->stride]);
    redbin_match match = redbin_key_match(wanted, &key);
    if (match > found->match)
        *found = (redbin_found){match, entry};
    return match == MATCH_EXACT;
}

/* A free slot, and the part of a hash that goes there. */
typedef struct vacancy {
    uint32_t *slot, tag;
} vacancy;

static vacancy probe(const redbin_entries *entries, const redbin_key *key, uint64_t hash,
                     redbin_match enough, redbin_found *found)
{
    hash_index index = index_of(entries);
    uint32_t tag = (uint32_t)(hash >> 32) & ~index.number_mask;
    size_t i = first_slot(index, hash);
    for (; index.slots[i]; i = next_slot(index, i)) {
        if ((index.slots[i] & ~index.number_mask) == tag && found->match < enough)
            try_entry(entries, (index.slots[i] & index.number_mask) - 1, key, found);
    }
    return (vacancy){&index.slots[i], tag};
}

/* Returns where the key would be filed. */
static vacancy search_index(const redbin_entries *entries, const redbin_key *key,
                            uint64_t folded_hash, redbin_found *found)
{
    vacancy place = probe(entries, key, folded_hash, MATCH_EXACT, found);
    if (found->match == MATCH_BUT_CASE)
        place = probe(entries, key, redbin_key_hash(key, MATCH_EXACT), MATCH_EXACT, found);
    return place;
}

redbin_found redbin_entries_find(const redbin_entries *entries, const redbin_key *key)
{
    redbin_found found = {MATCH_NONE, 0};
    if (entries->capacity > REDBIN_MAX_UNINDEXED) {
        search_index(entries, key, redbin_key_hash(key, MATCH_BUT_CASE), &found);
        return found;
    }
    for (size_t i = 0; i < entries->count && !try_entry(entries, i, key, &found); i++)
        continue;
    return found;
}

redbin_found redbin_entries_find_near(const redbin_entries *entries, const redbin_key *key,
                                      size_t guess)
{
    redbin_found found = {MATCH_NONE, 0};
    if (guess < entries->count && try_entry(entries, guess, key, &found))
        return found;
    return redbin_entries_find(entries, key);
}

/* The first entry that the index has under this hash's tag, or NULL. */
static const redbin_value *const *likely_entry(const redbin_entries *entries, uint64_t hash)
{
    hash_index index = index_of(entries);
    for (size_t i = first_slot(index, hash); index.slots[i]; i = next_slot(index, i)) {
        if (((index.slots[i] ^ (uint32_t)(hash >> 32)) & ~index.number_mask) == 0)
            return &entries->keys[((index.slots[i] & index.number_mask) - 1) * entries->stride];
    }
    return NULL;
}

/* A search follows three pointers in a row. Each is fetched for all the keys before the next is. */
void redbin_entries_find_all(const redbin_entries *entries, const redbin_key *keys, size_t count,
                             redbin_found *found)
{
    if (entries->capacity <= REDBIN_MAX_UNINDEXED) {
        for (size_t i = 0; i < count; i++)
            found[i] = redbin_entries_find(entries, &keys[i]);
        return;
    }
    hash_index index = index_of(entries);
    uint64_t hashes[REDBIN_KEY_BATCH];
    const redbin_value *const *likely[REDBIN_KEY_BATCH];
    for (size_t i = 0; i < count; i++) {
        hashes[i] = redbin_key_hash(&keys[i], MATCH_BUT_CASE);
        __builtin_prefetch(&index.slots[first_slot(index, hashes[i])]);
    }
    for (size_t i = 0; i < count; i++)
        __builtin_prefetch(likely[i] = likely_entry(entries, hashes[i]));
    for (size_t i = 0; i < count; i++)
        __builtin_prefetch(likely[i] ? *likely[i] : NULL);
    for (size_t i = 0; i < count; i++)
        __builtin_prefetch(likely[i] ? redbin_key_of(*likely[i]).data : NULL);
    for (size_t i = 0; i < count; i++) {
        found[i] = (redbin_found){MATCH_NONE, 0};
        search_index(entries, &keys[i], hashes[i], &found[i]);
    }
}

redbin_found redbin_entries_find_first(const redbin_entries *entries, const redbin_key *key)
{
    redbin_found found = {MATCH_NONE, 0};
    if (entries->capacity > REDBIN_MAX_UNINDEXED) {
        probe(entries, key, redbin_key_hash(key, MATCH_BUT_CASE), MATCH_BUT_CASE, &found);
        return found;
    }
    for (size_t i = 0; i < entries->count && !found.match; i++)
        try_entry(entries, i, key, &found);
    return found;
}

const uint32_t *redbin_entries_free_slot(const redbin_entries *entries, const redbin_key *key)
{
    if (entries->capacity <= REDBIN_MAX_UNINDEXED)
        return NULL;
    redbin_found found = {MATCH_NONE, 0};
    return search_index(entries, key, redbin_key_hash(key, MATCH_BUT_CASE), &found).slot;
}

static redbin_key key_at(const redbin_entries *entries, size_t entry)
{
    return redbin_key_of(entries->keys[entry * entries->stride]);
}

static uint64_t hash_at(const redbin_entries *entries, size_t entry)
{
    redbin_key key = key_at(entries, entry);
    return redbin_key_hash(&key, MATCH_BUT_CASE);
}

static redbin_match file_entry(const redbin_entries *entries, size_t entry, uint64_t hash)
{
    redbin_key key = key_at(entries, entry);
    redbin_found found = {MATCH_NONE, 0};
    vacancy place = search_index(entries, &key, hash, &found);
    *place.slot = place.tag | ((uint32_t)entry + 1);
    return found.match;
}

void redbin_entries_add_last(const redbin_entries *entries)
{
    if (entries->capacity > REDBIN_MAX_UNINDEXED)
        file_entry(entries, entries->count - 1, hash_at(entries, entries->count - 1));
}

/* A batch is hashed first, so that its slots come from memory all at once. */
static size_t file_all(const redbin_entries *entries, redbin_match clash)
{
    hash_index index = index_of(entries);
    memset(index.slots, 0, index.size * sizeof *index.slots);
    for (size_t first = 0; first < entries->count; first += REDBIN_KEY_BATCH) {
        uint64_t hashes[REDBIN_KEY_BATCH];
        size_t count =
            entries->count - first < REDBIN_KEY_BATCH ? entries->count - first : REDBIN_KEY_BATCH;
        for (size_t i = 0; i < count; i++) {
            hashes[i] = hash_at(entries, first + i);
            __builtin_prefetch(&index.slots[first_slot(index, hashes[i])]);
        }
        for (size_t i = 0; i < count; i++) {
            if (file_entry(entries, first + i, hashes[i]) >= clash)
                return first + i;
        }
    }
    return entries->count;
}

size_t redbin_entries_index(const redbin_entries *entries, redbin_match clash)
{
    if (entries->capacity > REDBIN_MAX_UNINDEXED)
        return file_all(entries, clash);
    redbin_entries earlier = *entries;
    for (earlier.count = 0; earlier.count < entries->count; earlier.count++) {
        redbin_key key = key_at(entries, earlier.count);
        if (redbin_entries_find(&earlier, &key).match >= clash)
            break;
    }
    return earlier.count;
}

/* Equal for equal keys, and cheap. `size` gets how much a full comparison may have to read. */
static uint32_t sketch(const redbin_value *key, size_t *size)
{
    if (redbin_is(key, WORD_TYPES)) {
        const uint8_t *name = (const uint8_t *)redbin_name_of(key);
        *size = key->length;
        return key->length << 24 ^
               (uint32_t)(name[*size / 2] << 16 | name[*size - (*size > 0)] << 8) ^ name[0];
    }
    *size = 0;
    if (!redbin_is(key, NODE_TYPES))
        return key->type == REDBIN_TUPLE ? redbin_payload_of(key)[2] : key->bits;
    const redbin_node *node = redbin_node_of(key);
    size_t unit = node->base.unit, head = redbin_head_of(key), length = node->base.length;
    *size = length - head;
    if (head == length)
        return 0;
    return (uint32_t)*size << 24 ^ (uint32_t)node->bytes[(length - 1) * unit] << 8 ^
           node->bytes[head * unit];
}

bool redbin_keys_plainly_differ(const redbin_node *map)
{
    size_t count = map->base.length / 2;
    if (count > REDBIN_MAX_UNINDEXED)
        return false;
    uint32_t sketches[REDBIN_MAX_UNINDEXED];
    uint64_t seen = 0;
    for (size_t i = 0; i < count; i++) {
        const redbin_value *key = map->items[i * 2];
        if (!redbin_is(key, KEY_TYPES))
            return false;
        size_t size;
        uint32_t own = sketch(key, &size);
        uint64_t bit = (uint64_t)1 << (own * 0x9E3779B1u >> 26);
        for (size_t j = 0; (seen & bit) && j < i; j++)
            if (sketches[j] == own)
                return false;
        if (size > REDBIN_SHORT_KEY)
            return false;
        seen |= bit;
        sketches[i] = own;
    }
    return true;
}
