#include "tests/server/keyed.h"

#include "tests/support/corpus.h"

#include <check.h>
#include <endian.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

static void must(bool condition, const char *what)
{
    if (!condition)
        ck_abort_msg("%s", what);
}

static void derive(uint8_t *key, const char *secret, const char *label, const redbin_buffer *rest)
{
    redbin_buffer input = {0}, secret_bytes = bytes_from_hex(secret);
    redbin_buffer_printf(&input, "%s", label);
    redbin_buffer_append(&input, rest->data, rest->size);
    crypto_auth_hmacsha256(key, input.data, input.size, secret_bytes.data);
    redbin_buffer_free(&input);
    redbin_buffer_free(&secret_bytes);
}

static redbin_buffer hello_frame(const char *suite, const char *name, const uint8_t *nonce)
{
    char digits[65], text[256];
    snprintf(text, sizeof text, "[hello 0 #[key: \"%s\" suite: %s nonce: #{%s}]]", name, suite,
             sodium_bin2hex(digits, sizeof digits, nonce, 32));
    redbin_buffer frame = {0};
    frame_append_text(&frame, REDBIN_FORMAT_DEFAULT, text);
    return frame;
}

keyed keyed_greet_as(const char *address, const char *suite, const char *heard_suite,
                     const char *name, const char *secret)
{
    must(sodium_init() >= 0, "libsodium cannot start");
    keyed peer = {.wire = wire_connect(address), .encrypts = strcmp(heard_suite, CHACHA) == 0};
    uint8_t nonce[32], private_key[32], shared[32];
    crypto_box_keypair(nonce, private_key);
    redbin_buffer meant = hello_frame(suite, name, nonce);
    redbin_buffer heard = hello_frame(heard_suite, name, nonce);
    wire_send_bytes(peer.wire, heard.data, heard.size);

    const redbin_value *hello = wire_expect(peer.wire, "[hello 0 *nonce: #{*");
    size_t size;
    const uint8_t *daemon_nonce = redbin_get_bytes(redbin_get(redbin_at(hello, 2), "nonce"), &size);
    must(size == 32, "the daemon's nonce is not 32 bytes");

    redbin_buffer input = {0};
    redbin_buffer_append(&input, meant.data + 4, meant.size - 4);
    redbin_buffer_append(&input, peer.wire->payload.data, peer.wire->payload.size);
    if (peer.encrypts) {
        must(crypto_scalarmult(shared, private_key, daemon_nonce) == 0, "a weak public key");
        redbin_buffer_append(&input, shared, sizeof shared);
    }
    derive(peer.sending_key, secret, "redrpc1 client", &input);
    derive(peer.receiving_key, secret, "redrpc1 server", &input);
    redbin_buffer_free(&input);
    redbin_buffer_free(&meant);
    redbin_buffer_free(&heard);
    return peer;
}

keyed keyed_greet(const char *address, const char *suite, const char *name, const char *secret)
{
    return keyed_greet_as(address, suite, suite, name, secret);
}

keyed keyed_connect(const char *address, const char *suite, const char *name, const char *secret)
{
    keyed peer = keyed_greet(address, suite, name, secret);
    keyed_expect_quiet(&peer);
    return peer;
}

void keyed_close(keyed *peer)
{
    wire_close(peer->wire);
}

static void hmac(uint8_t *tag, const uint8_t *key, uint64_t counter, const uint8_t *frame,
                 size_t size)
{
    counter = htobe64(counter);
    crypto_auth_hmacsha256_state state;
    crypto_auth_hmacsha256_init(&state, key, 32);
    crypto_auth_hmacsha256_update(&state, (const uint8_t *)&counter, sizeof counter);
    crypto_auth_hmacsha256_update(&state, frame, size);
    crypto_auth_hmacsha256_final(&state, tag);
}

static const uint8_t *aead_nonce(uint8_t *nonce, uint64_t counter)
{
    counter = htobe64(counter);
    memset(nonce, 0, 4);
    memcpy(nonce + 4, &counter, sizeof counter);
    return nonce;
}

redbin_buffer keyed_seal_payload(keyed *peer, const void *payload, size_t size)
{
    size_t tag_size = peer->encrypts ? 16 : 32;
    uint32_t length = htobe32((uint32_t)(size + tag_size));
    redbin_buffer frame = {0};
    must(redbin_buffer_reserve(&frame, 4 + size + tag_size), "out of memory");
    redbin_buffer_append(&frame, &length, 4);
    redbin_buffer_append(&frame, payload, size);
    uint8_t nonce[12];
    if (peer->encrypts)
        crypto_aead_chacha20poly1305_ietf_encrypt(frame.data + 4, NULL, payload, size, frame.data,
                                                  4, NULL, aead_nonce(nonce, peer->sent),
                                                  peer->sending_key);
    else
        hmac(frame.data + frame.size, peer->sending_key, peer->sent, frame.data, frame.size);
    frame.size += tag_size;
    peer->sent++;
    return frame;
}

redbin_buffer keyed_seal(keyed *peer, const char *text)
{
    redbin_buffer plain = {0};
    frame_append_text(&plain, peer->wire->format, text);
    redbin_buffer frame = keyed_seal_payload(peer, plain.data + 4, plain.size - 4);
    redbin_buffer_free(&plain);
    return frame;
}

void keyed_say(keyed *peer, const char *format, ...)
{
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    redbin_buffer frame = keyed_seal(peer, text);
    wire_send_bytes(peer->wire, frame.data, frame.size);
    redbin_buffer_free(&frame);
}

redbin_buffer keyed_take_frame(keyed *peer)
{
    redbin_buffer frame = {0};
    uint32_t length;
    if (recv(peer->wire->socket, &length, 4, MSG_WAITALL) != 4)
        return frame;
    size_t size = be32toh(length);
    must(redbin_buffer_append(&frame, &length, 4) && redbin_buffer_reserve(&frame, size),
         "out of memory");
    must(recv(peer->wire->socket, frame.data + 4, size, MSG_WAITALL) == (ssize_t)size,
         "half a frame");
    frame.size += size;
    return frame;
}

const redbin_value *keyed_open(keyed *peer, redbin_buffer *frame)
{
    size_t tag_size = peer->encrypts ? 16 : 32;
    must(frame->size >= 4 + tag_size, "the connection has ended, or the frame has no tag");
    size_t size = frame->size - 4 - tag_size;
    uint8_t nonce[12], tag[32], *payload = frame->data + 4;
    if (peer->encrypts) {
        if (crypto_aead_chacha20poly1305_ietf_decrypt(
                payload, NULL, NULL, payload, size + tag_size, frame->data, 4,
                aead_nonce(nonce, peer->received), peer->receiving_key) != 0)
            return NULL;
    } else {
        hmac(tag, peer->receiving_key, peer->received, frame->data, 4 + size);
        if (memcmp(tag, payload + size, tag_size) != 0)
            return NULL;
    }
    peer->received++;
    redbin_graph_reset(peer->wire->graph);
    const redbin_value *message = redbin_read(peer->wire->graph, payload, size, NULL, NULL);
    must(message, "a frame with a good tag holds no value");
    return message;
}

const redbin_value *keyed_expect(keyed *peer, const char *pattern)
{
    redbin_buffer frame = keyed_take_frame(peer);
    if (frame.size == 0)
        ck_abort_msg("expected %s, got the end of the connection", pattern);
    const redbin_value *message = keyed_open(peer, &frame);
    redbin_buffer_free(&frame);
    const char *text = message ? redbin_mold_part(peer->wire->graph, message, 8192) : "a bad tag";
    if (!message || !text_matches(pattern, text))
        ck_abort_msg("expected %s, got %.1200s", pattern, text);
    return message;
}

void keyed_expect_quiet(keyed *peer)
{
    keyed_say(peer, "[call 999999 rpc/ping []]");
    keyed_expect(peer, "[reply 999999 pong]");
}
