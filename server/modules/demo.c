/* The demo module: a handler for each way to answer. At once, later, as a stream, on a thread. */
#include <redrpc/server.h>

#include <sodium.h>

static void add(redrpc_call *call, void *context)
{
    (void)context;
    double a, b;
    if (!redrpc_call_unpack(call, "f f", &a, &b))
        return;
    const redbin_value *args = redrpc_call_args(call);
    if (redbin_type_of(redbin_at(args, 0)) != REDBIN_INTEGER ||
        redbin_type_of(redbin_at(args, 1)) != REDBIN_INTEGER)
        redrpc_reply_pack(call, "f", a + b);
    else if (a + b < INT32_MIN || a + b > INT32_MAX)
        redrpc_fail(call, REDRPC_ERROR, "math/add: %.0f overflows integer!", a + b);
    else
        redrpc_reply_pack(call, "i", (int32_t)(a + b));
}

static void give_up(redrpc_call *call, void *context)
{
    (void)context;
    redrpc_fail(call, REDRPC_CANCELLED, "cancelled");
}

static void wake_up(redrpc_call *call, void *context)
{
    (void)context;
    redrpc_reply(call, redbin_at(redrpc_call_args(call), 0));
}

static void sleep_a_while(redrpc_call *call, void *context)
{
    double milliseconds;
    if (!redrpc_call_unpack(call, "f", &milliseconds))
        return;
    if (!(milliseconds >= 0)) {
        redrpc_fail(call, REDRPC_BAD_ARGS, "demo/sleep: milliseconds cannot be negative");
        return;
    }
    redrpc_call_on_cancel(call, give_up, context);
    redrpc_call_after(call, milliseconds / 1000, wake_up, context);
}

typedef struct counter {
    int32_t sent, last;
} counter;

static void count_on(redrpc_call *call, void *context)
{
    counter *state = context;
    while (state->sent < state->last) {
        if (redrpc_call_room(call) == 0)
            return;
        if (!redrpc_item_pack(call, "i", ++state->sent))
            break;
    }
    redrpc_reply_pack(call, "_");
}

static void count(redrpc_call *call, void *context)
{
    int32_t last;
    if (!redrpc_call_unpack(call, "i", &last))
        return;
    counter *state = redbin_graph_alloc(redrpc_call_graph(call), sizeof *state);
    if (!state) {
        redrpc_fail(call, REDRPC_BUSY, "out of memory");
        return;
    }
    *state = (counter){.last = last};
    redrpc_call_on_cancel(call, give_up, context);
    redrpc_call_on_room(call, count_on, state);
    count_on(call, state);
}

static void hash(redrpc_call *call, void *context)
{
    (void)context;
    const redbin_value *data = redbin_at(redrpc_call_args(call), 0);
    size_t size = 0;
    const void *bytes = redbin_type_of(data) == REDBIN_BINARY
                            ? (const void *)redbin_get_bytes(data, &size)
                            : redbin_get_text(redrpc_call_graph(call), data, &size);
    if (!bytes && redbin_length(data) > 0) {
        redrpc_reply(call, NULL);
        return;
    }
    uint8_t digest[crypto_hash_sha256_BYTES];
    crypto_hash_sha256(digest, bytes, size);
    redrpc_reply_pack(call, "y", digest, sizeof digest);
}

bool redrpc_module_init(redrpc_server *server, redrpc_error *error)
{
    static const redrpc_method methods[] = {
        {.name = "math/add",
         .handler = add,
         .spec = "\"Adds two numbers\" a [number!] b [number!]"},
        {.name = "demo/sleep",
         .handler = sleep_a_while,
         .spec = "\"Answers after a while, without blocking\" milliseconds [integer! float!]"},
        {.name = "demo/count", .handler = count, .spec = "\"Streams 1 to n\" n [integer!]"},
        {.name = "demo/hash",
         .handler = hash,
         .spec = "\"Computes SHA-256 on the thread pool\" data [binary! any-string!]",
         .blocking = true},
    };
    for (size_t i = 0; i < sizeof methods / sizeof *methods; i++)
        if (!redrpc_server_add(server, &methods[i], error))
            return false;
    return true;
}
