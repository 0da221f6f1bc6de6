/* From the text of a key file to a keyring. */
#include "codec/config/ini.h"
#include "codec/config/nearest.h"
#include "codec/config/units.h"
#include "proto/auth/keyring.h"
#include "proto/auth/secret_file.h"

#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static bool refuse(redrpc_config_error *error, const char *fault)
{
    return redrpc_config_fail(error, "%s", fault);
}

static bool count_key(const redrpc_ini_entry *entry, void *context, redrpc_config_error *error)
{
    size_t *count = context;
    return entry->name || ++*count <= MAX_KEYS ||
           redrpc_config_fail(error, "a file holds at most %d keys", MAX_KEYS);
}

/* Takes `key web`, and `key "web"` as git writes its headings. */
static bool start_key(redrpc_keyring *ring, const char *heading, redrpc_config_error *error)
{
    size_t word = strcspn(heading, " \t");
    if (word != strlen("key") || strncasecmp(heading, "key", word) != 0)
        return refuse(error, "a key's heading is [key NAME]");
    const char *start = heading + word + strspn(heading + word, " \t");
    size_t size = strlen(start);
    bool quoted = size >= 2 && strchr("\"'", *start) && start[size - 1] == *start;
    char name[MAX_KEY_NAME + 2]; /* one byte too many is enough to be refused */
    snprintf(name, sizeof name, "%.*s", (int)(quoted ? size - 2 : size), start + quoted);

    const char *fault = redrpc_key_name_check(name);
    if (fault)
        return refuse(error, fault);
    if (redrpc_keyring_find(ring, name))
        return redrpc_config_fail(error, "there are two keys named %s", name);
    memcpy(ring->keys[ring->count++].name, name, strlen(name) + 1);
    return true;
}

static bool take_secret(redrpc_keyring *ring, redrpc_key *key, const char *digits,
                        redrpc_config_error *error)
{
    if (key->secret)
        return redrpc_config_fail(error, "the key %s has two secrets", key->name);
    uint8_t *secret = ring->secrets + (size_t)(key - ring->keys) * SECRET_SIZE;
    size_t length = strlen(digits);
    if (length != 2 * (size_t)SECRET_SIZE)
        return redrpc_config_fail(error,
                                  "a secret is %d hexadecimal digits, and this has %zu characters",
                                  2 * SECRET_SIZE, length);
    if (sodium_hex2bin(secret, SECRET_SIZE, digits, length, NULL, NULL, NULL) != 0)
        return refuse(error, "a secret has only the digits 0 to 9 and a to f");
    key->secret = secret;
    return true;
}

static bool take_limit(uint32_t *limit, const redrpc_ini_entry *entry, redrpc_config_error *error)
{
    uint64_t number;
    if (!redrpc_parse_count(entry->value, &number, NULL) || number < 1 || number > INT32_MAX)
        return redrpc_config_fail(error, "%s is a whole number from 1; leave it out for no limit",
                                  entry->name);
    *limit = (uint32_t)number;
    return true;
}

static bool is_among(const char *word, const char *const *words)
{
    while (*words && strcasecmp(word, *words) != 0)
        words++;
    return *words != NULL;
}

/* A switch; or a list, for a key that may look and not act. */
static const char *add_admin(redrpc_patterns *patterns, const char *value)
{
    static const char *const yes[] = {"yes", "true", "on", "1", "*", NULL};
    static const char *const no[] = {"no", "false", "off", "0", "", NULL};
    if (is_among(value, no)) {
        patterns->size = 0;
        return NULL;
    }
    if (is_among(value, yes))
        return redrpc_patterns_add(patterns, "*");
    return strncasecmp(value, "rpc/", strlen("rpc/")) == 0
               ? redrpc_patterns_add(patterns, value)
               : "admin is yes or no, or a list such as: rpc/peers rpc/calls";
}

static bool take_entry(const redrpc_ini_entry *entry, void *context, redrpc_config_error *error)
{
    redrpc_keyring *ring = context;
    if (!entry->name)
        return start_key(ring, entry->section, error);
    if (ring->count == 0)
        return refuse(error, "a heading, [key NAME], must come first");

    redrpc_key *key = &ring->keys[ring->count - 1];
    if (strcmp(entry->name, "secret") == 0)
        return take_secret(ring, key, entry->value, error);
    if (strcmp(entry->name, "rate") == 0)
        return take_limit(&key->rate, entry, error);
    if (strcmp(entry->name, "max-calls") == 0)
        return take_limit(&key->max_calls, entry, error);

    redrpc_nearest search = {.given = entry->name};
    redrpc_nearest_offer(&search, "secret");
    redrpc_nearest_offer(&search, "rate");
    redrpc_nearest_offer(&search, "max-calls");
    for (redrpc_right right = 0; right < RIGHT_COUNT; right++) {
        if (strcmp(entry->name, redrpc_right_name(right)) == 0) {
            const char *fault = (right == RIGHT_ADMIN ? add_admin : redrpc_patterns_add)(
                &key->rights[right], entry->value);
            return !fault || refuse(error, fault);
        }
        redrpc_nearest_offer(&search, redrpc_right_name(right));
    }
    return search.best
               ? redrpc_config_fail(error, "unknown field; did you mean %s?", search.best)
               : refuse(error, "unknown field; a key has secret, call, register, "
                               "broadcast, subscribe, read, write, admin, rate and max-calls");
}

static redrpc_keyring *new_ring(size_t count)
{
    redrpc_keyring *ring = calloc(1, sizeof *ring);
    if (!ring || !(ring->keys = calloc(count, sizeof *ring->keys)) ||
        !(ring->secrets = sodium_allocarray(count + 1, SECRET_SIZE))) {
        redrpc_keyring_free(ring);
        return NULL;
    }
    uint8_t *decoy = ring->secrets + count * SECRET_SIZE;
    randombytes_buf(decoy, SECRET_SIZE);
    ring->decoy = decoy;
    return ring;
}

static bool check_whole(const redrpc_keyring *ring, const char *path, redrpc_config_error *error)
{
    for (size_t i = 0; i < ring->count; i++)
        if (!ring->keys[i].secret)
            return redrpc_config_fail(error, "%s: the key %s has no secret", path,
                                      ring->keys[i].name);
    return ring->count > 0 ||
           redrpc_config_fail(error, "%s holds no key; `redrpc keygen NAME` makes one", path);
}

static redrpc_keyring *parse(const char *path, const char *text, size_t size,
                             redrpc_config_error *error)
{
    /* Counted first, so that the secrets never have to move. */
    size_t count = 0;
    if (!redrpc_ini_read(path, text, size, count_key, &count, error))
        return NULL;
    redrpc_keyring *ring = new_ring(count ? count : 1);
    if (!ring) {
        refuse(error, "out of memory");
        return NULL;
    }
    if (!redrpc_ini_read(path, text, size, take_entry, ring, error) ||
        !check_whole(ring, path, error)) {
        redrpc_keyring_free(ring);
        return NULL;
    }
    sodium_mprotect_readonly(ring->secrets);
    return ring;
}

redrpc_keyring *redrpc_keyring_load(const char *path, redrpc_error *error)
{
    if (sodium_init() < 0) {
        redrpc_error_set(error, REDRPC_ERROR, "libsodium cannot start");
        return NULL;
    }
    size_t size;
    char *text = redrpc_secret_file_read(path, &size, error);
    if (!text)
        return NULL;
    redrpc_config_error cause;
    redrpc_keyring *ring = parse(path, text, size, &cause);
    sodium_free(text);
    if (!ring)
        redrpc_error_set(error, REDRPC_ERROR, "%s", cause.message);
    return ring;
}
