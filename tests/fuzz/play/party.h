/*
 * A player's side of one session. It turns steps into frames, with good tags where there are keys,
 * and checks each frame that the product writes: it is a valid message, without code unless that is
 * allowed, and no call gets more endings than it was made times.
 */
#ifndef TESTS_FUZZ_PLAY_PARTY_H
#define TESTS_FUZZ_PLAY_PARTY_H

#include "proto/auth/suite.h"
#include "proto/session/message.h"
#include "tests/fuzz/play/line.h"

/* The keys all, limited and wrong. A player has the secret of the first two. */
#define PARTY_SECRET "0101010101010101010101010101010101010101010101010101010101010101"
#define PARTY_KEYS_CUT                                                            \
    "[key wrong]\ncall = *\nregister = *\n"                                       \
    "secret = 0202020202020202020202020202020202020202020202020202020202020202\n" \
    "[key all]\nsecret = " PARTY_SECRET "\ncall = *\nregister = *\nadmin = *\n"   \
    "broadcast = *\nsubscribe = *\nread = *\nwrite = *\n"                         \
    "[key limited]\nsecret = " PARTY_SECRET "\ncall = geo/*\n"
#define PARTY_KEYS PARTY_KEYS_CUT "register = geo/area\nsubscribe = geo/*\nread = geo/*\n"

enum {
    LEDGER_SIZE = 64
};

/* What the players of one run have in common. */
typedef struct party_rules {
    redrpc_role role; /* the players' own */
    bool keyed;
    redrpc_limits limits;
} party_rules;

typedef struct account {
    int32_t id;
    unsigned asked, answered;
    bool is_owed; /* a well-formed call had this id */
} account;

/* All zeros but the rules is a new one. */
typedef struct party {
    const party_rules *rules;
    redbin_format format;
    redbin_buffer said, heard; /* the bytes after the last whole frame */

    redbin_buffer hello_said, hello_heard;
    redrpc_share share;
    redrpc_cipher *cipher;
    redrpc_vault vault;
    bool has_key; /* so each of the product's tags must be good */

    account ledger[LEDGER_SIZE];
    size_t accounts;
    bool is_unsure;  /* frames may have been lost, or sent by another */
    bool is_spoiled; /* it has sent bytes that are no whole frames with good tags */
    size_t answers;
} party;

/* Ends the session, and leaves a new one. */
void party_reset(party *self);

/* Appends the payload that Red text stands for. Text that does not load is the payload itself. */
void party_encode(party *self, const step *now, redbin_buffer *out);
/* Takes the steps that make frames, which it appends, and the one that sets their format. */
bool party_act(party *self, const step *now, redbin_buffer *out);

/* Checks the whole frames in `heard`. */
void party_listen(party *self);
/* Checks one payload of the product's, and returns its message until the next call. */
redrpc_message party_check_payload(const party_rules *rules, const uint8_t *payload, size_t size);
/* For when the product has nothing more to say. */
void party_require_all_answered(const party *self);

#endif
