/* A key file. */
#include "proto/auth/keyring.h"
#include "tests/fuzz/base/target.h"

#include <ctype.h>

/* Each listed name is allowed; one that ends in * stands for itself too. */
static void check_patterns(const redrpc_patterns *patterns)
{
    for (size_t at = 0; at < patterns->size;) {
        const char *name = (const char *)patterns->data + at;
        require(redrpc_patterns_match(patterns, name), "a key may do what it lists");
        at += strlen(name) + 1;
    }
    require(patterns->size || !redrpc_patterns_match(patterns, "math/add"),
            "an empty list allows nothing");
}

static void check_ring(const redrpc_keyring *ring)
{
    require(ring->count > 0 && ring->count <= MAX_KEYS, "a ring has keys");
    for (const redrpc_key *key = ring->keys; key < ring->keys + ring->count; key++) {
        require(key->secret && !redrpc_key_name_check(key->name), "a key is whole");
        require(redrpc_keyring_find(ring, key->name) == key, "a name finds its own key");
        check_patterns(&key->rights[RIGHT_CALL]);
        check_patterns(&key->rights[RIGHT_REGISTER]);
    }
}

static bool may_hold_secret(const char *message)
{
    for (size_t digits = 0; *message; message++) {
        digits = isxdigit((unsigned char)*message) ? digits + 1 : 0;
        if (digits == 2 * (size_t)SECRET_SIZE)
            return true;
    }
    return false;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *path = input_as_file(data, size);
    redrpc_error error;
    redrpc_keyring *ring = redrpc_keyring_load(path, &error);
    if (ring) {
        deep_runs++;
        check_ring(ring);
    } else {
        require_utf8(error.message);
        require(strstr(error.message, path), "a refusal names the file");
        require(!may_hold_secret(error.message), "a refusal quotes no secret");
    }
    redrpc_keyring_free(ring);
    return 0;
}
