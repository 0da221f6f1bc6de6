#include "tests/fuzz/play/party.h"

#include "proto/auth/handshake.h"
#include "proto/session/bundle.h"

#include <strings.h>

enum {
    LARGE_PART = 4 << 10
};

/* It holds one message at a time. */
static redbin_graph *fresh_graph(void)
{
    static redbin_graph *graph;
    if (!graph)
        graph = redbin_graph_new();
    redbin_graph_reset(graph);
    return graph;
}

void party_reset(party *self)
{
    redbin_buffer_free(&self->said);
    redbin_buffer_free(&self->heard);
    redbin_buffer_free(&self->hello_said);
    redbin_buffer_free(&self->hello_heard);
    redrpc_vault_close(&self->vault);
    *self = (party){.rules = self->rules, .format = self->format};
}

/* The handshake. */

static const char *hello_field(redbin_graph *graph, const redrpc_message *hello, const char *name)
{
    const redbin_value *value = redbin_get(hello->parts[0], name);
    const char *text = redbin_get_name(value, NULL);
    text = text ? text : redbin_get_text(graph, value, NULL);
    return text ? text : "";
}

static void choose_suite(party *self, redbin_graph *graph, const redrpc_message *hello)
{
    const redrpc_suite *suite = redrpc_suite_named(hello_field(graph, hello, "suite"));
    if (suite && !self->share.suite)
        redrpc_share_init(&self->share, suite);
}

/* A hello that names no nonce gets the one with which the party can go on. */
static void complete_hello(party *self, redbin_graph *graph, const redbin_value *root)
{
    redrpc_message hello;
    if (redrpc_message_parse(&hello, root) || hello.kind != KIND_HELLO || !hello.parts[0] ||
        redbin_get(hello.parts[0], "nonce"))
        return;
    choose_suite(self, graph, &hello);
    if (self->share.suite)
        redbin_set(graph, hello.parts[0], "nonce",
                   redbin_new_binary(graph, self->share.nonce, NONCE_SIZE));
}

static void start_cipher(party *self)
{
    if (!self->hello_said.size || !self->hello_heard.size || !self->share.suite)
        return;
    bool is_client = self->rules->role == ROLE_CLIENT;
    const redbin_buffer *client = is_client ? &self->hello_said : &self->hello_heard;
    const redbin_buffer *daemon = is_client ? &self->hello_heard : &self->hello_said;
    uint8_t secret[SECRET_SIZE];
    memset(secret, 1, sizeof secret);
    self->cipher = redrpc_cipher_new(
        &self->vault, self->rules->role, secret, &self->share,
        &(redrpc_transcript){client->data, daemon->data, client->size, daemon->size});
}

static void note_hello_said(party *self, redbin_graph *graph, const redrpc_message *hello,
                            const uint8_t *payload, size_t size)
{
    const char *key = hello_field(graph, hello, "key");
    const uint8_t *nonce = redrpc_hello_nonce(hello);
    choose_suite(self, graph, hello);
    self->has_key = self->rules->role == ROLE_CLIENT &&
                    (strcasecmp(key, "all") == 0 || strcasecmp(key, "limited") == 0) &&
                    self->share.suite == redrpc_suite_named(hello_field(graph, hello, "suite")) &&
                    nonce && memcmp(nonce, self->share.nonce, NONCE_SIZE) == 0;
    append(&self->hello_said, payload, size);
    start_cipher(self);
}

/* The ledger. */

static account *account_of(party *self, int32_t id)
{
    for (account *entry = self->ledger; entry < self->ledger + self->accounts; entry++)
        if (entry->id == id)
            return entry;
    if (self->accounts < LEDGER_SIZE)
        self->accounts++;
    else
        self->is_unsure = true;
    self->ledger[self->accounts - 1] = (account){.id = id};
    return &self->ledger[self->accounts - 1];
}

/* Whatever starts like a call may be answered, if only with a refusal. */
static void note_said(party *self, const uint8_t *payload, size_t size)
{
    redbin_graph *graph = fresh_graph();
    redbin_read_options options = {.format = redbin_format_detect(payload, size),
                                   .max_depth = self->rules->limits.max_depth,
                                   .max_size = self->rules->limits.max_decoded,
                                   .one_root = true};
    if (options.format == REDBIN_FORMAT_RED || options.format == REDBIN_FORMAT_V1 ||
        options.format == REDBIN_FORMAT_RON)
        return;
    const redbin_value *root = redbin_read(graph, payload, size, &options, NULL);
    options.first_items = 2;
    redrpc_message message;
    bool is_valid = !redrpc_message_parse(
        &message, root ? root : redbin_read(graph, payload, size, &options, NULL));
    if (message.id > 0 && (message.kind == KIND_CALL || message.kind == KIND_UNKNOWN)) {
        account *entry = account_of(self, message.id);
        entry->asked++;
        entry->is_owed |= is_valid && root;
    } else if (self->rules->keyed && message.kind == KIND_HELLO && !self->hello_said.size) {
        note_hello_said(self, graph, &message, payload, size);
    }
}

/* The size of the whole frame at this offset, or 0. */
static size_t whole_frame(const redbin_buffer *bytes, size_t offset)
{
    size_t left = bytes->size - offset;
    if (left < FRAME_HEADER_SIZE)
        return 0;
    size_t size = FRAME_HEADER_SIZE + (size_t)redrpc_frame_length(bytes->data + offset);
    return size <= left ? size : 0;
}

static void say_bytes(party *self, const uint8_t *bytes, size_t size)
{
    self->is_spoiled |= self->cipher != NULL;
    append(&self->said, bytes, size);
    size_t done = 0;
    for (size_t frame; (frame = whole_frame(&self->said, done)); done += frame)
        note_said(self, self->said.data + done + FRAME_HEADER_SIZE, frame - FRAME_HEADER_SIZE);
    consume(&self->said, done);
}

static void say_payload(party *self, const uint8_t *payload, size_t size, redbin_buffer *out)
{
    static const uint8_t room[64];
    redrpc_cipher *cipher = self->cipher;
    size_t start = out->size, tag_size = cipher ? cipher->suite->tag_size : 0;
    append(out, room, FRAME_HEADER_SIZE);
    append(out, payload, size);
    append(out, room, tag_size);
    redrpc_frame_set_length(out->data + start, size + tag_size);
    if (cipher) {
        self->is_unsure |= cipher->suite->has_bundles && redrpc_is_bundle(payload, size);
        note_said(self, payload, size);
        cipher->suite->seal(cipher, out->data + start, out->size - start);
    } else {
        say_bytes(self, out->data + start, out->size - start);
    }
}

/* A large step's number says by how much its arguments, or its value, grow. */
static void enlarge(redbin_graph *graph, const redbin_value *root, unsigned number)
{
    static const uint8_t filler[10 * LARGE_PART];
    const redbin_value *last = redbin_at(root, redbin_length(root) - 1);
    if (redbin_type_of(last) == REDBIN_BLOCK)
        redbin_append(graph, last,
                      redbin_new_binary(graph, filler, (size_t)(number + 1) * LARGE_PART));
}

void party_encode(party *self, const step *now, redbin_buffer *out)
{
    redbin_graph *graph = fresh_graph();
    size_t skipped = now->action == 'l' && now->size > 0;
    redbin_read_options reading = {.format = REDBIN_FORMAT_RED, .max_size = 1 << 16};
    const redbin_value *root =
        redbin_read(graph, now->body + skipped, now->size - skipped, &reading, NULL);
    if (skipped)
        enlarge(graph, root, now->number);
    if (self->rules->keyed)
        complete_hello(self, graph, root);
    if (!redbin_write(root, &(redbin_write_options){.format = self->format}, out, NULL))
        append(out, now->body, now->size);
}

bool party_act(party *self, const step *now, redbin_buffer *out)
{
    static const redbin_format formats[] = {REDBIN_FORMAT_DEFAULT, REDBIN_FORMAT_COMPACT,
                                            REDBIN_FORMAT_PRESERVES, REDBIN_FORMAT_PRESERVES_DRAFT,
                                            REDBIN_FORMAT_PRESERVES_ZC};
    redbin_buffer payload = {0};
    switch (now->action) {
    case ' ':
    case 'l':
        party_encode(self, now, &payload);
        say_payload(self, payload.data, payload.size, out);
        redbin_buffer_free(&payload);
        return true;
    case 'p':
        say_payload(self, now->body, now->size, out);
        return true;
    case 'r':
        append(out, now->body, now->size);
        say_bytes(self, now->body, now->size);
        return true;
    case 'f':
        self->format = formats[now->number % (sizeof formats / sizeof *formats)];
        return true;
    default:
        return false;
    }
}

/* What the product says. */

static void check_rights(redbin_graph *graph, const redrpc_message *call)
{
    redrpc_name method;
    require(!redrpc_name_parse(&method, call->parts[0]), "a call names a method");
    const char *key = redbin_get_text(graph, redbin_get(call->parts[2], "key"), NULL);
    require(key ? strcmp(key, "all") == 0 ||
                      (strcmp(key, "limited") == 0 && strncasecmp(method.text, "geo/", 4) == 0)
                : strcmp(method.text, "rpc/ping") == 0,
            "a worker gets only calls that a proven key may make");
}

static redrpc_message check_payload(const party_rules *rules, redbin_graph *graph,
                                    const uint8_t *payload, size_t size)
{
    redbin_error error;
    redbin_format format = redbin_format_detect(payload, size);
    require(format != REDBIN_FORMAT_RED && format != REDBIN_FORMAT_V1, "a payload is binary");
    const redbin_value *root =
        redbin_read(graph, payload, size, &(redbin_read_options){.one_root = true}, &error);
    require(root != NULL, error.message);
    redrpc_message message;
    const char *fault = redrpc_message_parse(&message, root);
    require(!fault, fault);
    require(rules->limits.allow_code || !redbin_graph_holds_code(graph), "code stays out");
    if (rules->keyed && rules->role == ROLE_CLIENT && message.kind == KIND_CALL)
        check_rights(graph, &message);
    return message;
}

redrpc_message party_check_payload(const party_rules *rules, const uint8_t *payload, size_t size)
{
    return check_payload(rules, fresh_graph(), payload, size);
}

static void note_answer(party *self, const redrpc_message *answer)
{
    account *entry = account_of(self, answer->id);
    require(self->is_unsure || entry->answered < entry->asked,
            "only a call that has not ended is answered");
    require(self->cipher || !self->rules->keyed, "no call is answered without a key");
    entry->answered += answer->kind != KIND_ITEM;
    self->answers += answer->kind == KIND_REPLY;
}

static void hear_message(party *self, const uint8_t *frame, size_t size)
{
    redbin_graph *graph = fresh_graph();
    const uint8_t *payload = frame + FRAME_HEADER_SIZE;
    redrpc_message message = check_payload(self->rules, graph, payload, size - FRAME_HEADER_SIZE);
    if (message.id &&
        (message.kind == KIND_REPLY || message.kind == KIND_ITEM || message.kind == KIND_FAIL)) {
        note_answer(self, &message);
    } else if (message.kind == KIND_HELLO && self->rules->keyed) {
        require(!self->hello_heard.size && redrpc_hello_nonce(&message), "one hello, with a nonce");
        choose_suite(self, graph, &message);
        if (self->share.suite && self->rules->role == ROLE_CLIENT && redrpc_hello_upgrade(&message))
            self->share.suite = redrpc_hello_upgrade(&message);
        if (self->share.suite)
            redrpc_share_agree(&self->share, redrpc_hello_nonce(&message));
        append(&self->hello_heard, payload, size - FRAME_HEADER_SIZE);
        start_cipher(self);
    }
}

static void hear_frame(party *self, uint8_t *frame, size_t size)
{
    if (!self->rules->keyed || !self->hello_heard.size || !self->hello_said.size) {
        if (!self->rules->keyed || !self->is_unsure)
            hear_message(self, frame, size);
        return;
    }
    if (!self->cipher || !self->cipher->suite->open(self->cipher, frame, size)) {
        require(!self->has_key || self->is_unsure, "each frame has a good tag");
        return;
    }
    size -= self->cipher->suite->tag_size;
    redbin_buffer payload = {.data = frame + FRAME_HEADER_SIZE, .size = size - FRAME_HEADER_SIZE};
    if (!redrpc_is_bundle(payload.data, payload.size)) {
        hear_message(self, frame, size);
        return;
    }
    for (size_t done = 0; done < payload.size; done += size) {
        require((size = whole_frame(&payload, done)) > 0, "a bundle holds whole frames");
        hear_message(self, payload.data + done, size);
    }
}

void party_listen(party *self)
{
    size_t done = 0;
    for (size_t frame; (frame = whole_frame(&self->heard, done)); done += frame) {
        require(frame - FRAME_HEADER_SIZE <= self->rules->limits.max_frame,
                "no frame is over max-frame");
        hear_frame(self, self->heard.data + done, frame);
    }
    consume(&self->heard, done);
}

void party_require_all_answered(const party *self)
{
    if (self->is_unsure || self->is_spoiled || (self->rules->keyed && !self->has_key))
        return;
    require(self->heard.size == 0, "no frame is left unfinished");
    for (const account *entry = self->ledger; entry < self->ledger + self->accounts; entry++)
        require(!entry->is_owed || entry->answered > 0, "each call is answered");
}
