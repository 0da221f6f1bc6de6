/* The suites, against the test vectors that docs/reference/handshake.md gives to others. */
#include "proto/auth/bulk_gcm.h"
#include "proto/auth/handshake.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *const suite_names[] = {"hmac-sha256", "chacha20-poly1305", "aes256-gcm"};
static const char *const sides[] = {[ROLE_DAEMON] = "daemon", [ROLE_CLIENT] = "client"};

static redbin_buffer page;
static redbin_graph *graph; /* owns the vectors that were read */
static redrpc_vault vault;

static void open_page(void)
{
    ck_assert_int_ge(sodium_init(), 0);
    page = file_read(SOURCE_DIR "/docs/reference/handshake.md");
    graph = redbin_graph_new();
}

static void close_page(void)
{
    redrpc_vault_close(&vault);
    redbin_graph_free(graph);
    redbin_buffer_free(&page);
}

/* The first entry of this name after the heading. Its further lines are indented. */
REDBIN_PRINTF(2, 3)
static redbin_buffer vector(const char *heading, const char *format, ...)
{
    char name[64], mark[80];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(name, sizeof name, format, arguments);
    va_end(arguments);
    snprintf(mark, sizeof mark, "# %s\n", heading);
    const char *text = strstr((char *)page.data, mark);
    snprintf(mark, sizeof mark, "\n%s ", name);
    ck_assert_msg(text && (text = strstr(text, mark)), "the page has no %s", name);
    text += strlen(mark);

    size_t length = strcspn(text, "\n");
    while (text[length + 1] == ' ')
        length += 1 + strcspn(text + length + 1, "\n");
    redbin_buffer bytes = {.data = redbin_graph_alloc(graph, length)};
    ck_assert_int_eq(sodium_hex2bin(bytes.data, length, text, length, " \n", &bytes.size, NULL), 0);
    return bytes;
}

static void assert_bytes(const uint8_t *bytes, redbin_buffer expected)
{
    ck_assert_mem_eq(bytes, expected.data, expected.size);
}

static const redrpc_suite *suite_named(const char *name)
{
    return redrpc_suite_named(name) ? redrpc_suite_named(name) : redrpc_suite_upgrade();
}

static redrpc_cipher *start_side(const char *suite, redrpc_role role)
{
    const char *own = sides[role], *other = sides[!role];
    redrpc_share share = {.suite = suite_named(suite)};
    redbin_buffer nonce = vector(suite, "%s-nonce", own), hello = vector(suite, "%s-hello", own);
    const redbin_value *message = redbin_read(graph, hello.data, hello.size, NULL, NULL);
    redrpc_message parsed = {.parts = {redbin_at(message, 2)}};
    assert_bytes(redrpc_hello_nonce(&parsed), nonce);
    ck_assert_ptr_eq(redrpc_hello_upgrade(&parsed), share.suite->has_bundles ? share.suite : NULL);

    bool encrypts = share.suite != &redrpc_hmac_sha256;
    if (encrypts) {
        memcpy(share.private_key, vector(suite, "%s-private", own).data, SECRET_SIZE);
        crypto_scalarmult_base(share.nonce, share.private_key);
        assert_bytes(share.nonce, nonce);
    }
    ck_assert(redrpc_share_agree(&share, vector(suite, "%s-nonce", other).data));
    if (encrypts)
        assert_bytes(share.agreed, vector(suite, "shared"));

    redbin_buffer secret = vector("Test vectors", "secret"), input = {0};
    redbin_buffer client = vector(suite, "client-hello"), daemon = vector(suite, "daemon-hello");
    redbin_buffer_printf(&input, "redrpc1 %s", role == ROLE_CLIENT ? "client" : "server");
    redbin_buffer_append(&input, client.data, client.size);
    redbin_buffer_append(&input, daemon.data, daemon.size);
    redbin_buffer_append(&input, share.agreed, encrypts ? SECRET_SIZE : 0);
    ck_assert_int_eq(crypto_auth_hmacsha256_verify(vector(suite, "%s-key", own).data, input.data,
                                                   input.size, secret.data),
                     0);
    redbin_buffer_free(&input);
    return redrpc_cipher_new(
        &vault, role, secret.data, &share,
        &(redrpc_transcript){client.data, daemon.data, client.size, daemon.size});
}

START_TEST(the_documented_exchange_is_ours)
{
    static const char *const messages[2][2] = {
        [ROLE_DAEMON] = {"[reply 1 pong]", "[reply 2 5]"},
        [ROLE_CLIENT] = {"[call 1 rpc/ping []]", "[call 2 math/add [2 3]]"}};
    const char *name = suite_names[_i];
    const redrpc_suite *suite = suite_named(name);
    redrpc_cipher *ciphers[] = {start_side(name, 0), start_side(name, 1)};
    for (int step = 0; step < 4; step++) {
        int sender = step % 2, counter = step / 2;
        redbin_buffer plain = vector("Test vectors", "%s-plain-%d", sides[sender], counter);
        ck_assert_str_eq(redbin_mold(graph, redbin_read(graph, plain.data, plain.size, NULL, NULL)),
                         messages[sender][counter]);

        uint8_t frame[256];
        size_t size = FRAME_HEADER_SIZE + plain.size + suite->tag_size;
        redrpc_frame_set_length(frame, size - FRAME_HEADER_SIZE);
        memcpy(frame + FRAME_HEADER_SIZE, plain.data, plain.size);
        suite->seal(ciphers[sender], frame, size);
        assert_bytes(frame, vector(name, "%s-frame-%d", sides[sender], counter));
        ck_assert(suite->open(ciphers[!sender], frame, size));
        assert_bytes(frame + FRAME_HEADER_SIZE, plain);
    }
}
END_TEST

START_TEST(a_check_or_a_failure_changes_nothing)
{
    const char *name = suite_names[_i];
    const redrpc_suite *suite = suite_named(name);
    redrpc_cipher *daemon = start_side(name, ROLE_DAEMON);
    redbin_buffer first = vector(name, "client-frame-0"), second = vector(name, "client-frame-1");
    ck_assert(suite->verify(daemon, 1, second.data, second.size));
    ck_assert(!suite->verify(daemon, 0, second.data, second.size));
    ck_assert(!suite->open(daemon, vector(name, "client-frame-1").data, second.size));
    for (size_t size = 0; size < first.size; size++)
        ck_assert(!suite->verify(daemon, 0, first.data, size));
    ck_assert(suite->open(daemon, first.data, first.size));
    ck_assert(suite->open(daemon, second.data, second.size));

    suite->free(daemon);
    ck_assert(sodium_is_zero((uint8_t *)daemon + sizeof(void *), VAULT_SLOT_SIZE - sizeof(void *)));
    ck_assert_ptr_eq(redrpc_vault_take(&vault), daemon);
}
END_TEST

START_TEST(aes_changes_its_key_after_256_frames)
{
    redrpc_cipher *client = start_side("aes256-gcm", ROLE_CLIENT);
    redbin_buffer bundle = vector("aes256-gcm", "daemon-bundle");
    redbin_buffer first = vector("aes256-gcm", "daemon-frame-0");
    ck_assert(client->suite->verify(client, 256, bundle.data, bundle.size));
    ck_assert(client->suite->open(client, first.data, first.size));
    for (int i = 1; i < 256; i++)
        client->suite->skip(client, false);
    ck_assert(client->suite->open(client, bundle.data, bundle.size));
    const uint8_t *frame = bundle.data + FRAME_HEADER_SIZE;
    for (int i = 0; i < 2; i++, frame += FRAME_HEADER_SIZE + redrpc_frame_length(frame))
        assert_bytes(frame + FRAME_HEADER_SIZE, vector("Test vectors", "daemon-plain-%d", i));
}
END_TEST

/* The daemon's end uses OpenSSL for long frames, and the client's always uses libsodium. */
START_TEST(both_libraries_agree_on_aes)
{
    redrpc_cipher *ciphers[] = {[ROLE_DAEMON] = start_side("aes256-gcm", ROLE_DAEMON),
                                [ROLE_CLIENT] = start_side("aes256-gcm", ROLE_CLIENT)};
    const redrpc_suite *suite = ciphers[0]->suite;
    static uint8_t plain[3 * BULK_GCM_LEAST], frame[sizeof plain], forged[sizeof plain];
    randombytes_buf_deterministic(plain, sizeof plain, (uint8_t[randombytes_SEEDBYTES]){0});
    uint64_t seed = 1;
    for (size_t size = BULK_GCM_LEAST - 40; size < sizeof plain; size += 1 + size / 300) {
        memcpy(frame, plain, size);
        suite->seal(ciphers[_i], frame, size);
        memcpy(forged, frame, size);
        size_t places[] = {0, size - 1, random_below(&seed, (uint32_t)size)};
        forged[places[size % 3]] ^= 1;
        ck_assert(!suite->open(ciphers[!_i], forged, size));
        ck_assert_mem_ne(forged + size / 2, plain + size / 2, 16);
        ck_assert(suite->open(ciphers[!_i], frame, size));
        ck_assert_mem_eq(frame, plain, size - suite->tag_size);
    }
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("suites");
    TCase *tests = suite_case(suite, "suites");
    tcase_add_checked_fixture(tests, open_page, close_page);
    bool has_aes = sodium_init() >= 0 && redrpc_suite_upgrade();
    tcase_add_loop_test(tests, the_documented_exchange_is_ours, 0, 2 + has_aes);
    tcase_add_loop_test(tests, a_check_or_a_failure_changes_nothing, 0, 2 + has_aes);
    if (has_aes) {
        tcase_add_test(tests, aes_changes_its_key_after_256_frames);
        tcase_add_loop_test(tests, both_libraries_agree_on_aes, 0, 2);
    } else {
        puts("SKIPPED: this processor has no instructions for AES-GCM");
    }
    return suite;
}
