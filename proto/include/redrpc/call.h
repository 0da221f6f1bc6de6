/*
 * Serving a call. The same handler works inside the daemon and in a worker.
 *
 *     static void add(redrpc_call *call, void *context)
 *     {
 *         double a, b;
 *         if (redrpc_call_unpack(call, "f f", &a, &b))
 *             redrpc_reply_pack(call, "f", a + b);
 *     }
 *
 * A handler owns its call, and the call's graph, until it ends the call. It must do so exactly
 * once, at once or later, even after a cancellation. The call and its values are then gone.
 *
 * Threads: a call may be passed to any thread, and is used by one at a time. The functions marked
 * "loop" are only for the thread that runs the server or steps the client, as are the callbacks.
 */
#ifndef REDRPC_CALL_H
#define REDRPC_CALL_H

#include <redbin.h>
#include <redrpc/code.h>

REDBIN_BEGIN_DECLS

typedef struct redrpc_call redrpc_call;
typedef void redrpc_handler(redrpc_call *call, void *context);

/* Start from all zeros. The strings are copied. */
typedef struct redrpc_method {
    const char *name; /* such as "math/add"; letter case is ignored */
    redrpc_handler *handler;
    void *context;
    const char *spec; /* Red text that arguments must fit: "a [number!] b [number!]"; or NULL */
    const char *doc;  /* NULL takes the spec's doc string */
    bool blocking;    /* run the handler on a thread of a pool, where it may block */
    uint64_t reserved[8];
} redrpc_method;

/* The method's name as the caller spelt it. */
REDRPC_API const char *redrpc_call_method(const redrpc_call *call);
/* The block of arguments. */
REDRPC_API const redbin_value *redrpc_call_args(const redrpc_call *call);
/* The graph that holds the arguments, and in which to build the result. */
REDRPC_API redbin_graph *redrpc_call_graph(redrpc_call *call);
/* The name of the key that the caller proved to the daemon, or NULL if the daemon has no keys. */
REDRPC_API const char *redrpc_call_key_name(const redrpc_call *call);
/* The call's W3C traceparent, or NULL. In a worker, the calls that the handler makes take it on. */
REDRPC_API const char *redrpc_call_trace(const redrpc_call *call);
/* Seconds to the deadline as of the loop's last turn, or -1 after it. Pass it to further calls. */
REDRPC_API double redrpc_call_time_left(const redrpc_call *call);
/* Whether the caller has cancelled, timed out or gone, so that no answer will reach it. */
REDRPC_API bool redrpc_call_cancelled(const redrpc_call *call);

/* Takes the arguments apart as in redbin/pack.h. If they do not fit, ends the call: `bad-args`. */
REDRPC_API bool redrpc_call_unpack(redrpc_call *call, const char *format, ...);

/* Each of these ends the call. A NULL result is a failure, with the graph's error as its cause. */
REDRPC_API void redrpc_reply(redrpc_call *call, const redbin_value *result);
REDRPC_API void redrpc_reply_pack(redrpc_call *call, const char *format, ...);
/* Use a code that says "did not run" only if nothing was done: callers may try again. */
REDRPC_API void redrpc_fail(redrpc_call *call, redrpc_code code, const char *format, ...)
    REDBIN_PRINTF(3, 4);
/* For a word of your own, use redrpc_fail_as: a redrpc_code cannot hold one. */
REDRPC_API void redrpc_fail_with(redrpc_call *call, redrpc_code code, const char *message,
                                 const redbin_value *detail);
/*
 * Fails with a word of your own, such as "not-found", or with a standard one. The detail may be of
 * any graph, or NULL. Text that is no Red word, and "ok", give an `error` that says so. To pass on
 * the failure of a call that you made, see redrpc_fail_from in redrpc/result.h.
 */
REDRPC_API void redrpc_fail_as(redrpc_call *call, const char *word, const redbin_value *detail,
                               const char *format, ...) REDBIN_PRINTF(4, 5);

/*
 * Sends one item of a stream; the value may be of any graph, and is not kept. On the loop's thread
 * there must be room for it; any other thread waits for room. False means that the stream is over,
 * cancelled or broken: end the call.
 */
REDRPC_API bool redrpc_item(redrpc_call *call, const redbin_value *item);
REDRPC_API bool redrpc_item_pack(redrpc_call *call, const char *format, ...);
/* Loop: how many items may be sent now. */
REDRPC_API size_t redrpc_call_room(const redrpc_call *call);

/* Loop: each of these replaces the callback set before. None runs once the call has ended. */

/* Runs each time that the caller makes room for more items. */
REDRPC_API void redrpc_call_on_room(redrpc_call *call, redrpc_handler *callback, void *context);
/* Runs once, if the call is cancelled from now on. It should end the call soon. */
REDRPC_API void redrpc_call_on_cancel(redrpc_call *call, redrpc_handler *callback, void *context);
/* Runs once, after so many seconds. */
REDRPC_API void redrpc_call_after(redrpc_call *call, double seconds, redrpc_handler *callback,
                                  void *context);

REDBIN_END_DECLS

#endif
