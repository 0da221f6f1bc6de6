#include "client/core/greeting.h"

#include "client/core/path.h"

enum {
    LEAST_FRAME = 64,
    DECODED_PER_FRAME = 16, /* the ratios of the default limits */
    QUEUED_PER_FRAME = 4
};

bool redrpc_greeting_init(redrpc_greeting *greeting, const redrpc_client_options *options,
                          redbin_graph *graph, redrpc_error *error)
{
    *greeting =
        (redrpc_greeting){.name = options->name ? redbin_new_string(graph, options->name) : NULL,
                          .relay = redrpc_relay_from_environment(),
                          .compact = options->compact,
                          .keeps_max_frame = options->max_frame != 0,
                          .key_is_named = options->key_name != NULL};
    if (!options->key_file)
        return true;
    if (!redrpc_path_keep(graph, options->key_file, &greeting->key_file, error))
        return false;
    greeting->credential =
        redrpc_credential_load(options->key_file, options->key_name, options->suite, error);
    return greeting->credential != NULL;
}

void redrpc_greeting_close(redrpc_greeting *greeting)
{
    redrpc_credential_free(greeting->credential);
}

/* On failure the last key stays: the file may be half written, or the program has dropped rights.
 */
static void read_key_again(redrpc_greeting *greeting)
{
    greeting->unreadable.code = REDRPC_OK;
    if (redrpc_path_may_reopen(greeting->key_file))
        redrpc_credential_reload(greeting->credential, greeting->key_file, greeting->key_is_named,
                                 &greeting->unreadable);
}

bool redrpc_greeting_send(redrpc_greeting *greeting, redrpc_session *session, const char *address,
                          redrpc_error *why)
{
    if (greeting->compact)
        session->format = REDBIN_FORMAT_COMPACT;
    if (address && redrpc_relay_is_used(&greeting->relay) &&
        !redrpc_relay_introduce(&greeting->relay, session, address, greeting->key_file, why))
        return false;
    const redbin_value *fields = redbin_new_map(session->hub->scratch);
    if (greeting->name)
        fields = redbin_set(session->hub->scratch, fields, "name", greeting->name);
    if (!greeting->credential)
        return redrpc_session_send(session, KIND_HELLO, 0, &fields, 1, why);
    read_key_again(greeting);
    return redrpc_credential_greet(greeting->credential, session, fields, why);
}

static size_t announced(const redbin_value *hello, const char *name, size_t least, size_t otherwise)
{
    int32_t number = redbin_get_integer(redbin_get(hello, name));
    return number > 0 && (size_t)number >= least ? (size_t)number : otherwise;
}

static void raise_to(size_t *limit, size_t least)
{
    if (*limit < least)
        *limit = least;
}

static void adopt_limits(const redrpc_greeting *greeting, redrpc_session *session,
                         const redbin_value *hello)
{
    redrpc_limits *limits = &session->hub->limits, usual = DEFAULT_LIMITS;
    size_t max_frame = announced(hello, "max-frame", LEAST_FRAME, usual.max_frame);
    session->max_send = max_frame < FRAME_CEILING ? max_frame : FRAME_CEILING;
    if (!greeting->keeps_max_frame)
        raise_to(&session->max_receive, session->max_send);

    raise_to(&limits->max_depth, announced(hello, "max-depth", 1, usual.max_depth));
    if (session->max_receive <= SIZE_MAX / DECODED_PER_FRAME) {
        raise_to(&limits->max_decoded, session->max_receive * DECODED_PER_FRAME);
        raise_to(&limits->max_queued, session->max_receive * QUEUED_PER_FRAME);
    }
    const redbin_value *ping = redbin_get(hello, "ping");
    limits->ping = ping ? redrpc_time_from_seconds(redbin_get_float(ping)) : usual.ping;
}

bool redrpc_greeting_accept(redrpc_greeting *greeting, redrpc_session *session,
                            const redrpc_message *hello, const uint8_t *payload, size_t size,
                            redrpc_error *why)
{
    int32_t version = redbin_get_integer(redbin_get(hello->parts[0], "version"));
    if (version == 0)
        return redrpc_error_set(why, REDRPC_LOST, NOT_A_DAEMON);
    if (version != PROTOCOL_VERSION)
        return redrpc_error_set(why, REDRPC_LOST,
                                "the daemon speaks version %d of the protocol, not %d",
                                (int)version, PROTOCOL_VERSION);
    if (greeting->credential &&
        !redrpc_credential_accept(greeting->credential, session, hello, payload, size, why))
        return false;
    adopt_limits(greeting, session, hello->parts[0]);
    return true;
}

size_t redrpc_greeting_max_calls(const redrpc_message *hello)
{
    return announced(hello->parts[0], "max-calls", 1, DEFAULT_LIMITS.max_calls);
}

void redrpc_greeting_blame_key(const redrpc_greeting *greeting, redrpc_error *why)
{
    redrpc_credential_blame(greeting->credential, why);
    if (greeting->unreadable.code)
        redrpc_error_set(why, why->code, "%s; and no newer key could be read: %s", why->message,
                         greeting->unreadable.message);
}
