/* Key files: what they may look like, what is refused, and who may read them. */
#include "proto/auth/credential.h"
#include "proto/auth/keyring.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

#define HEAD "000102030405060708090a0b0c0d0e0f"
#define HEX HEAD "101112131415161718191a1b1c1d1e1f"
#define WEB "[key web]\nsecret = " HEX "\n"
#define COUNT(array) (int)(sizeof(array) / sizeof *(array))

static redrpc_keyring *load(const char *path)
{
    redrpc_error error;
    redrpc_keyring *ring = redrpc_keyring_load(path, &error);
    ck_assert_msg(ring, "%s", error.message);
    return ring;
}

static void assert_refused(const char *path, const char *expected)
{
    redrpc_error error;
    ck_assert_ptr_null(redrpc_keyring_load(path, &error));
    ck_assert_msg(strstr(error.message, expected), "%s", error.message);
    ck_assert_msg(!strstr(error.message, "0a0b0c"), "it quotes the secret: %s", error.message);
}

static const char *const spellings[] = {
    WEB "call = *\nregister = math/* report/run\n",
    "\xEF\xBB\xBF[key web]\r\nsecret = " HEX "\r\ncall = *\r\nregister = math/* report/run",
    "; ours\n[ KEY  Web ] # front\n  Secret: \"" HEX "\" ; new\n  CALL='*'\n"
    "  Register = Math/*, REPORT/run  # both\n",
    ("[key \"web\"]\nregister = math/*\nregister =\treport/run\ncall = a/b *\n"
     "secret = 000102030405060708090A0B0C0D0E0F101112131415161718191A1B1C1D1E1F\n"),
};

START_TEST(every_spelling_gives_the_same_key)
{
    redrpc_keyring *ring = load(scratch_file("keys", spellings[_i]));
    const redrpc_key *key = redrpc_keyring_find(ring, "web");
    ck_assert_ptr_nonnull(key);
    ck_assert_ptr_null(redrpc_keyring_find(ring, "we"));
    for (int i = 0; i < SECRET_SIZE; i++)
        ck_assert_int_eq(key->secret[i], i);
    ck_assert(redrpc_patterns_match(&key->rights[RIGHT_CALL], "any/thing"));
    ck_assert(redrpc_patterns_match(&key->rights[RIGHT_REGISTER], "math/add"));
    ck_assert(redrpc_patterns_match(&key->rights[RIGHT_REGISTER], "report/run"));
    ck_assert(!redrpc_patterns_match(&key->rights[RIGHT_REGISTER], "report/runs"));
    redrpc_keyring_free(ring);
}
END_TEST

static const struct {
    const char *text, *expected;
} faults[] = {
    {"", "holds no key"},
    {"secret = " HEX, ":1: a heading, [key NAME], must come first"},
    {"[web]\nsecret = " HEX, ":1: a key's heading is [key NAME]"},
    {"[key]\nsecret = " HEX, "needs a name"},
    {"[key a b]\nsecret = " HEX, "cannot hold spaces"},
    {"[key x" HEX "]\n", "at most 64 bytes"},
    {"[key web]\ncall = *\n", "the key web has no secret"},
    {"[key web]\nsecret = " HEAD, ":2: a secret is 64 hexadecimal digits, and this has 32"},
    {"[key web]\nsecret = " HEAD "101112131415161718191a1b1c1d1e1g", ":2: a secret has only"},
    {"[key web]\n" HEX "\n", ":2: "},
    {"[key web]\n" HEX " = secret\n", ":2: unknown field"},
    {WEB "secret = " HEX, ":3: the key web has two secrets"},
    {WEB "[key WEB]\nsecret = " HEX, ":3: there are two keys named WEB"},
    {WEB "regsiter = *", ":3: unknown field; did you mean register?"},
    {WEB "call = */add", ":3: * stands for the rest of a name"},
    {WEB "call = [a b]", ":3: write a list without brackets"},
};

START_TEST(a_fault_is_named_without_quoting_the_secret)
{
    assert_refused(scratch_file("keys", faults[_i].text), faults[_i].expected);
}
END_TEST

START_TEST(patterns_match_whole_names_or_their_starts)
{
    static const struct {
        const char *list, *method;
        bool matches;
    } cases[] = {
        {"", "a", false},
        {"math/*", "math/add/fast", true},
        {"math/*", "math", false},
        {"math/*", "mathematics/add", false},
        {"ma*", "math/add", true},
        {"a b c", "B", true},
        {"ab", "a", false},
        {"a", "ab", false},
        {"größe/*", "GRÖßE/x", true},
    };
    for (int i = 0; i < COUNT(cases); i++) {
        redrpc_patterns patterns = {0};
        ck_assert_ptr_null(redrpc_patterns_add(&patterns, cases[i].list));
        ck_assert_msg(redrpc_patterns_match(&patterns, cases[i].method) == cases[i].matches,
                      "%s against %s", cases[i].method, cases[i].list);
        redbin_buffer_free(&patterns);
    }
}
END_TEST

START_TEST(a_long_list_is_kept_whole)
{
    redbin_buffer text = {0};
    redbin_buffer_printf(&text, WEB "call =");
    for (int i = 0; i < 1000; i++)
        redbin_buffer_printf(&text, " service/method-%d", i);
    redrpc_keyring *ring = load(scratch_file("keys", (char *)text.data));
    ck_assert(redrpc_patterns_match(&ring->keys->rights[RIGHT_CALL], "service/method-999"));
    redrpc_keyring_free(ring);
    redbin_buffer_free(&text);
}
END_TEST

START_TEST(a_file_that_others_can_reach_is_refused_with_its_cure)
{
    const char *path = scratch_file("keys", WEB);
    char cure[512];
    snprintf(cure, sizeof cure, "chmod 600 %s", path);
    static const mode_t modes[] = {0644, 0640, 0604, 0620, 0602};
    for (int i = 0; i < COUNT(modes); i++) {
        ck_assert_int_eq(chmod(path, modes[i]), 0);
        assert_refused(path, cure);
    }
    ck_assert_int_eq(chmod(path, 0400), 0);
    redrpc_keyring_free(load(path));
}
END_TEST

START_TEST(a_systemd_credential_is_taken_with_the_mode_that_it_has)
{
    ck_assert_int_eq(mkdir(scratch_path("unit"), 0700), 0);
    const char *inside = scratch_file("unit/keys", WEB), *outside = scratch_file("unit-keys", WEB);
    ck_assert_int_eq(chmod(inside, 0440) | chmod(outside, 0440), 0);
    ck_assert_int_eq(symlink(outside, scratch_path("unit/link")), 0);
    setenv("CREDENTIALS_DIRECTORY", scratch_path("unit"), 1);
    redrpc_keyring_free(load(inside));
    assert_refused(outside, "chmod 600");
    assert_refused(scratch_path("unit/link"), "chmod 600");
}
END_TEST

START_TEST(a_container_secret_is_taken_with_the_mode_that_it_has)
{
    /* This process gets a /run of its own. */
    if (unshare(CLONE_NEWNS) != 0 || mount("", "/", "", MS_REC | MS_PRIVATE, NULL) != 0 ||
        mount("tmpfs", "/run", "tmpfs", 0, NULL) != 0) {
        puts("SKIPPED: no mount namespace in which to try /run/secrets");
        return;
    }
    ck_assert_int_eq(mkdir("/run/secrets", 0755), 0);
    const char *inside = "/run/secrets/keys", *outside = "/run/secrets.ini";
    file_write(inside, WEB, strlen(WEB));
    file_write(outside, WEB, strlen(WEB));
    ck_assert_int_eq(chmod(inside, 0444) | chmod(outside, 0444), 0);
    redrpc_keyring_free(load(inside));
    assert_refused(outside, "chmod 600");
}
END_TEST

START_TEST(what_is_no_key_file_is_refused_at_once)
{
    assert_refused(scratch_path("missing"), "No such file");
    assert_refused(SOURCE_DIR, "not a file");
    ck_assert_int_eq(mkfifo(scratch_path("pipe"), 0600), 0);
    assert_refused(scratch_path("pipe"), "holds no key");
    const char *large = scratch_file("large", WEB);
    ck_assert_int_eq(truncate(large, 2 << 20), 0);
    assert_refused(large, "larger than 1 MiB");
}
END_TEST

START_TEST(a_client_must_name_one_of_several_keys)
{
    const char *path = scratch_file("keys", WEB "[key batch]\nsecret = " HEX);
    redrpc_error error;
    ck_assert_ptr_null(redrpc_credential_load(path, NULL, NULL, &error));
    ck_assert_ptr_nonnull(strstr(error.message, "give the name of one: web, batch"));
    ck_assert_ptr_null(redrpc_credential_load(path, "shop", NULL, &error));
    ck_assert_ptr_nonnull(strstr(error.message, "no key named shop"));
    ck_assert_ptr_null(redrpc_credential_load(path, "web", "rot13", &error));
    ck_assert_ptr_nonnull(strstr(error.message, "no suite rot13"));

    redrpc_credential *credential = redrpc_credential_load(path, "Batch", "hmac-sha256", &error);
    ck_assert_str_eq(redrpc_credential_name(credential), "batch");
    redrpc_credential_free(credential);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("key files");
    TCase *tests = suite_case(suite, "key files");
    tcase_add_loop_test(tests, every_spelling_gives_the_same_key, 0, COUNT(spellings));
    tcase_add_loop_test(tests, a_fault_is_named_without_quoting_the_secret, 0, COUNT(faults));
    tcase_add_test(tests, patterns_match_whole_names_or_their_starts);
    tcase_add_test(tests, a_long_list_is_kept_whole);
    tcase_add_test(tests, a_file_that_others_can_reach_is_refused_with_its_cure);
    tcase_add_test(tests, a_systemd_credential_is_taken_with_the_mode_that_it_has);
    tcase_add_test(tests, a_container_secret_is_taken_with_the_mode_that_it_has);
    tcase_add_test(tests, what_is_no_key_file_is_refused_at_once);
    tcase_add_test(tests, a_client_must_name_one_of_several_keys);
    return suite;
}
