/* Keys as a key file gives them: names, secrets, and what each may do. */
#ifndef PROTO_AUTH_KEYRING_H
#define PROTO_AUTH_KEYRING_H

#include "proto/auth/suite.h"

enum {
    MAX_KEYS = 4096
};

/* Names, folded and each ended by a NUL. A final `*` stands for any rest. */
typedef redbin_buffer redrpc_patterns;

/* The lists of names that a key has. */
typedef enum redrpc_right {
    RIGHT_CALL,
    RIGHT_REGISTER,
    RIGHT_BROADCAST,
    RIGHT_SUBSCRIBE,
    RIGHT_READ,
    RIGHT_WRITE,
    RIGHT_ADMIN, /* over the operator's methods, such as rpc/peers */
    RIGHT_COUNT
} redrpc_right;

/* The list's field in a key file, which is also the verb for a refusal: "call". */
const char *redrpc_right_name(redrpc_right right);

typedef struct redrpc_key {
    char name[MAX_KEY_NAME + 1];
    const uint8_t *secret; /* SECRET_SIZE bytes of the ring's guarded memory */
    redrpc_patterns rights[RIGHT_COUNT];
    uint32_t rate, max_calls; /* calls a second, and in flight; 0 for no limit */
} redrpc_key;

typedef struct redrpc_keyring {
    redrpc_key *keys; /* at least one */
    size_t count;
    uint8_t *secrets;     /* guarded */
    const uint8_t *decoy; /* a random secret, for answering names that the ring lacks */
} redrpc_keyring;

/* Reads a key file. No error quotes what could be a secret. The caller frees it; NULL on failure.
 */
redrpc_keyring *redrpc_keyring_load(const char *path, redrpc_error *error);
/* Takes NULL too. */
void redrpc_keyring_free(redrpc_keyring *ring);

/* The key with this name, whatever the case of its ASCII letters; or NULL. */
const redrpc_key *redrpc_keyring_find(const redrpc_keyring *ring, const char *name);
/* The same, or with a NULL name the ring's only key. An error names the file as `path`. */
const redrpc_key *redrpc_keyring_choose(const redrpc_keyring *ring, const char *path,
                                        const char *name, redrpc_error *error);

/* Each of these two returns NULL, or static text that says what is wrong. */

const char *redrpc_key_name_check(const char *name);
/* Adds the names of a list, which spaces or commas separate. */
const char *redrpc_patterns_add(redrpc_patterns *patterns, const char *list);

/* Whether a valid name, in any letter case, is among them. */
bool redrpc_patterns_match(const redrpc_patterns *patterns, const char *method);
/* Whether some name that starts so is among them. The start is folded, and may be empty. */
bool redrpc_patterns_overlap(const redrpc_patterns *patterns, const char *start);

#endif
