#include "client/cli/relay/handshake.h"

#include <stdio.h>

static bool lack_memory(redrpc_error *fault)
{
    return redrpc_error_set(fault, REDRPC_BUSY, "the relay is out of memory");
}

static payload payload_in(const redbin_buffer *buffer)
{
    return (payload){buffer->data, buffer->size};
}

bool handshake_prepare(handshake *self, const redrpc_key *key, const redrpc_suite *suite,
                       const payload *hello, redrpc_error *fault)
{
    self->suite = suite;
    self->secret = redrpc_vault_take(self->vault);
    self->share = redrpc_vault_take(self->vault);
    if (!self->secret || !self->share ||
        (hello && !redbin_buffer_append(&self->program_hello, hello->data, hello->size)))
        return lack_memory(fault);
    memcpy(self->secret, key->secret, SECRET_SIZE);
    snprintf(self->key_name, sizeof self->key_name, "%s", key->name);
    return true;
}

/* A new map with the fields of a hello, less those of a handshake. */
static const redbin_value *plain_fields(redbin_graph *graph, const redbin_value *fields)
{
    const redbin_value *kept = redbin_new_map(graph);
    for (size_t i = 0; redbin_type_of(fields) == REDBIN_MAP && i < redbin_length(fields); i++) {
        const char *name = redbin_get_text(graph, redbin_key_at(fields, i), NULL);
        if (name && strcmp(name, "key") != 0 && strcmp(name, "suite") != 0 &&
            strcmp(name, "upgrade") != 0 && strcmp(name, "nonce") != 0)
            kept = redbin_put(graph, kept, redbin_key_at(fields, i), redbin_at(fields, i));
    }
    return kept;
}

/* With a `suite`, it adds a fresh nonce. */
static bool say_hello(handshake *self, side *to, const redbin_value *fields,
                      const redrpc_suite *suite, redrpc_error *fault)
{
    redbin_graph *graph = self->graph;
    if (suite) {
        redrpc_share_init(self->share, suite);
        fields = redbin_set(graph, fields, "nonce",
                            redbin_new_binary(graph, self->share->nonce, NONCE_SIZE));
    }
    self->own_hello.size = 0;
    return side_say(to, redbin_pack(graph, "[w i v]", "hello", 0, fields), self->format,
                    &self->own_hello, fault);
}

static bool make_cipher(handshake *self, side *of, const uint8_t *other_nonce, redrpc_error *fault)
{
    bool as_client = of == self->daemon;
    const redbin_buffer *client = as_client ? &self->own_hello : &self->program_hello;
    const redbin_buffer *daemon = as_client ? &self->daemon_hello : &self->own_hello;
    redrpc_transcript transcript = {.client = client->data,
                                    .client_size = client->size,
                                    .daemon = daemon->data,
                                    .daemon_size = daemon->size};
    if (!redrpc_share_agree(self->share, other_nonce))
        return redrpc_error_set(fault, REDRPC_DENIED, "a public key is of low order");
    of->cipher = redrpc_cipher_new(self->vault, as_client ? ROLE_CLIENT : ROLE_DAEMON, self->secret,
                                   self->share, &transcript);
    return of->cipher || lack_memory(fault);
}

static bool greet_daemon(handshake *self, redrpc_error *fault)
{
    redbin_graph *graph = self->graph;
    const redbin_value *fields =
        plain_fields(graph, payload_peek(payload_in(&self->program_hello), graph, 3).parts[0]);
    fields = redbin_set(graph, fields, "key", redbin_new_string(graph, self->key_name));
    fields = redbin_set(graph, fields, "suite", redbin_new_word(graph, self->suite->name));
    return say_hello(self, self->daemon, fields, self->suite, fault);
}

static bool take_daemon_hello(handshake *self, const redrpc_message *hello, payload content,
                              redrpc_error *fault)
{
    const uint8_t *nonce = redrpc_hello_nonce(hello);
    if (!nonce)
        return redrpc_error_set(
            fault, REDRPC_DENIED,
            "the daemon has no keys, so a client with the key \"%s\" will not talk to it",
            self->key_name);
    if (!redbin_buffer_append(&self->daemon_hello, content.data, content.size))
        return lack_memory(fault);
    return make_cipher(self, self->daemon, nonce, fault) &&
           side_say(self->daemon, redbin_pack(self->graph, "[w i s []]", "call", 1, "rpc/ping"),
                    self->format, NULL, fault);
}

static bool greet_program(handshake *self, redrpc_error *fault)
{
    redbin_graph *graph = self->graph;
    payload theirs = payload_in(&self->program_hello);
    redrpc_message hello = payload_peek(theirs, graph, 3);
    redrpc_claim claim;
    uint8_t nonce[NONCE_SIZE];
    bool keyed = redrpc_claim_parse(&claim, &hello, graph, theirs.data, theirs.size, NULL);
    if (keyed)
        memcpy(nonce, claim.nonce, sizeof nonce);

    const redbin_value *fields =
        plain_fields(graph, payload_peek(payload_in(&self->daemon_hello), graph, 3).parts[0]);
    int32_t max_frame = redbin_get_integer(redbin_get(fields, "max-frame"));
    int32_t own_tag = keyed ? 0 : (int32_t)self->suite->tag_size;
    if (max_frame > own_tag) {
        self->program->max_frame = (size_t)(max_frame - own_tag);
        fields =
            redbin_set(graph, fields, "max-frame", redbin_new_integer(graph, max_frame - own_tag));
    }
    return theirs.size == 0 ||
           (say_hello(self, self->program, fields, keyed ? self->suite : NULL, fault) &&
            (!keyed || make_cipher(self, self->program, nonce, fault)));
}

static bool explain_refusal(handshake *self, const redrpc_message *message, redrpc_error *fault)
{
    bool failed = message->kind == KIND_FAIL;
    const char *text = redbin_get_text(self->graph, message->parts[failed], NULL);
    const char *code = redbin_get_name(message->parts[0], NULL);
    if (text && failed && code)
        return redrpc_error_set(fault, redrpc_code_named(code), "%s", text);
    if (text && message->kind == KIND_BYE)
        return redrpc_error_set(fault, REDRPC_CLOSING, "%s", text);
    return redrpc_error_set(fault, REDRPC_BUSY, "what answers there is not a redrpc daemon");
}

bool handshake_attend(handshake *self, redrpc_error *fault)
{
    if (self->own_hello.size == 0 && !greet_daemon(self, fault))
        return false;
    for (payload content; !fault->code && side_read(self->daemon, &content, fault);) {
        redrpc_message message = payload_peek(content, self->graph, 4);
        bool is_pong = self->daemon->proven && message.kind == KIND_REPLY;
        if (!self->daemon->cipher && message.kind == KIND_HELLO)
            take_daemon_hello(self, &message, content, fault);
        else if (!is_pong)
            explain_refusal(self, &message, fault);
        side_next(self->daemon);
        if (is_pong)
            return greet_program(self, fault);
    }
    if (fault->code == REDRPC_DENIED && self->daemon->cipher && !self->daemon->proven)
        redrpc_error_set(
            fault, REDRPC_DENIED,
            "wrong key: the daemon refuses the key %s: its name or its secret is wrong",
            self->key_name);
    return false;
}

void handshake_close(handshake *self)
{
    redrpc_vault_give_back(self->vault, self->secret);
    redrpc_vault_give_back(self->vault, self->share);
    self->secret = NULL;
    self->share = NULL;
    redbin_buffer_free(&self->program_hello);
    redbin_buffer_free(&self->own_hello);
    redbin_buffer_free(&self->daemon_hello);
}
