/*
 * Keys of maps and names of contexts: comparing them, and finding one among many.
 *
 * A long array of entries is followed in memory by its hash index, whose size follows from the
 * array's capacity. A short one has none, and is searched from the start.
 */
#ifndef CODEC_GRAPH_KEY_H
#define CODEC_GRAPH_KEY_H

#include "codec/graph/cell.h"

enum {
    KEY_UTF8 = 0, /* widths beside a string's 1, 2 and 4 */
    KEY_RAW = 8,
    KEY_ANY_TEXT = 0, /* the kind that matches every word and string */
    REDBIN_KEY_BATCH = 32,
    REDBIN_MAX_UNINDEXED = 16,
    REDBIN_SHORT_KEY = 64 /* text up to this size is compared without counting the work */
};

typedef struct redbin_key {
    const uint8_t *data;
    size_t size; /* in bytes */
    unsigned width;
    unsigned kind; /* the type, but one for word!, set-word!, lit-word! and get-word! */
} redbin_key;

typedef enum redbin_match {
    MATCH_NONE,
    MATCH_BUT_CASE,
    MATCH_EXACT
} redbin_match;

/* The keys of a map!, or the names of a context. */
typedef struct redbin_entries {
    const redbin_value **keys;
    size_t count, capacity;
    size_t stride; /* 2 where each key is followed by its value */
} redbin_entries;

typedef struct redbin_found {
    redbin_match match;
    size_t entry;
} redbin_found;

/* Of a value of KEY_TYPES, or of any other that is no node. */
redbin_key redbin_key_of(const redbin_value *value);
redbin_key redbin_text_key(const char *text);
redbin_match redbin_key_match(const redbin_key *wanted, const redbin_key *key);
/* The same for keys that match at least so well. */
uint64_t redbin_key_hash(const redbin_key *key, redbin_match precision);
bool redbin_names_match(const redbin_value *a, const redbin_value *b);
bool redbin_ascii_names_match(const char *a, const char *b);

/* Of a map!, object!, error! or function!. */
redbin_entries redbin_entries_of(const redbin_node *node);
/* The bytes for an array of so many entries, with its index. */
uint64_t redbin_entries_size(size_t capacity, size_t stride);
/* The entry that matches exactly, or else the first that matches but for letter case. */
redbin_found redbin_entries_find(const redbin_entries *entries, const redbin_key *key);
/* The same, but faster if the key is that of entry `guess`, which need not exist. */
redbin_found redbin_entries_find_near(const redbin_entries *entries, const redbin_key *key,
                                      size_t guess);
/* The same for up to REDBIN_KEY_BATCH keys, which in a large map is several times as fast. */
void redbin_entries_find_all(const redbin_entries *entries, const redbin_key *keys, size_t count,
                             redbin_found *found);
/* The first entry that matches, in whatever letter case. */
redbin_found redbin_entries_find_first(const redbin_entries *entries, const redbin_key *key);
/* Where the index would file this key; NULL if there is no index. */
const uint32_t *redbin_entries_free_slot(const redbin_entries *entries, const redbin_key *key);
/* Adds the last entry to the index. */
void redbin_entries_add_last(const redbin_entries *entries);
/*
 * Builds the index anew. Returns the first entry that matches an earlier one at least as well as
 * `clash`, or the count if none does.
 */
size_t redbin_entries_index(const redbin_entries *entries, redbin_match clash);
/* A quick look at a map! that needs no index: true only if its keys are valid, short and differ. */
bool redbin_keys_plainly_differ(const redbin_node *map);

#endif
