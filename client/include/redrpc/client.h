/*
 * libredrpc: calling and serving methods through a daemon. docs/guides/c-client.md is the manual.
 *
 *     redrpc_client *client = redrpc_client_connect(NULL, &error);
 *     redrpc_result *sum = redrpc_client_call(client, "math/add", "i i", 2, 3);
 *
 * A client works, and runs callbacks and handlers, only inside the functions marked "waits". Those
 * may call any function here. One thread at a time may use a client, unless it is `shared`; its
 * blocking handlers may always use it. It keeps no thread of its own but for those handlers.
 * Strings and values that you pass are copied. Times are in seconds.
 */
#ifndef REDRPC_CLIENT_H
#define REDRPC_CLIENT_H

#include <redrpc/call.h>
#include <redrpc/result.h>

REDBIN_BEGIN_DECLS

typedef struct redrpc_client redrpc_client;

/* Start from all zeros, which gives the defaults; so does a NULL pointer to options. */
typedef struct redrpc_client_options {
    const char *address;  /* [tls://]HOST:PORT or unix:PATH, or several; 127.0.0.1:7455 */
    const char *key_file; /* none */
    const char *key_name; /* needed only if the file has several keys */
    const char *suite; /* "chacha20-poly1305" or "hmac-sha256"; NULL is the fastest that encrypts */
    const char *name;  /* for the daemon's log */
    double timeout;    /* of connecting, and of a call that sets none; 30 */
    double max_backoff;   /* the longest pause between attempts to connect; 2 */
    size_t max_frame;     /* the largest frame to take; what the daemon announces */
    size_t max_calls;     /* calls and casts accepted and not yet ended; 65,536 */
    uint32_t slots;       /* calls served at once, over all methods; 1 */
    bool wait_for_daemon; /* redrpc_client_connect keeps trying until the timeout */
    bool allow_code;      /* send and take functions */
    bool compact;         /* write Redbin's compact form */
    /*
     * Told of what goes wrong outside any call. `trouble` is NULL for each connection made, and
     * when a daemon accepts a method that it had refused.
     */
    void (*on_status)(const redrpc_error *trouble, void *context);
    void *context;
    /*
     * Any number of threads may use the client at once. A blocking call then runs no callback but
     * its own on_item; the others run, one at a time, in _step, _drain, _unserve and _close.
     */
    bool shared;
    const char *currencies; /* the custom ones, as in the daemon's setting: "ZZQ, ZZR"; none */
    /* PEM files, for addresses with tls://. The daemon's chain and name are always checked. */
    const char *tls_ca;   /* the authorities to trust; the system's */
    const char *tls_cert; /* for a daemon that wants a certificate of its clients; none */
    const char *tls_key;  /* its private key; in the certificate's file */
    uint64_t reserved[3];
} redrpc_client_options;

/* Waits until a daemon has accepted the client. From then on it reconnects by itself. */
REDRPC_API redrpc_client *redrpc_client_connect(const redrpc_client_options *options,
                                                redrpc_error *error);
/* The same without waiting: calls are held, within their timeouts, until there is a daemon. */
REDRPC_API redrpc_client *redrpc_client_new(const redrpc_client_options *options,
                                            redrpc_error *error);
/*
 * Waits: stops serving, and lets the calls under way in both directions end. If the time runs out
 * or it is interrupted, it cancels the calls that are being served and returns false.
 */
REDRPC_API bool redrpc_client_drain(redrpc_client *client, double seconds);
/*
 * Ends every call made as `cancelled`, sends what is queued, and frees the client, together with
 * the calls that handlers still hold; so no thread of yours may hold one, or enter the client
 * afterwards. It cancels the calls of blocking handlers, and waits for those. Takes NULL too.
 */
REDRPC_API void redrpc_client_close(redrpc_client *client);

/* Calling. A format gives the arguments as in redbin/pack.h: "i s", or "" for none. */

/* Start from all zeros. A callback's result lasts until it returns, unless it is kept. */
typedef struct redrpc_client_request {
    const char *method;
    const redbin_value *args; /* a block, or NULL for none */
    double timeout;           /* of the whole call, connecting and retries included */
    uint32_t window;          /* items that may be on their way to on_item; 16 */
    bool borrow_args;         /* do not copy `args`: they stay unchanged until the call ends */
    void (*on_item)(redrpc_result *item, void *context); /* without it, items are dropped */
    void (*on_end)(redrpc_result *result, void *context);
    void *context;
    bool open_ended;   /* for a stream without an end: no default timeout, and a drain cancels it */
    const char *trace; /* a W3C traceparent; that of the handler or callback that is running */
    double delay;      /* before it is sent, as when trying again; part of the timeout */
    uint64_t reserved[5];
} redrpc_client_request;

/* Waits for the result, which is never NULL and which the caller frees. */
REDRPC_API redrpc_result *redrpc_client_call(redrpc_client *client, const char *method,
                                             const char *format, ...);
/* The same for a whole request, whose on_end is not used. */
REDRPC_API redrpc_result *redrpc_client_call_with(redrpc_client *client,
                                                  const redrpc_client_request *request);

/* Names a call that was started. It is never 0, and is harmless once the call has ended. */
typedef uint64_t redrpc_ticket;

/* Queues a call; on_end will run exactly once. Or returns 0, and no callback ever runs. */
REDRPC_API redrpc_ticket redrpc_client_start(redrpc_client *client,
                                             const redrpc_client_request *request,
                                             redrpc_error *error);
REDRPC_API redrpc_ticket redrpc_client_start_pack(redrpc_client *client,
                                                  const redrpc_client_request *request,
                                                  redrpc_error *error, const char *format, ...);
/* Ends it as `cancelled`, without further items; unless it has its result and no item waits. */
REDRPC_API void redrpc_client_cancel(redrpc_client *client, redrpc_ticket ticket);
/* While a call is paused its items wait, and its producer stops when the window is full. */
REDRPC_API void redrpc_client_pause(redrpc_client *client, redrpc_ticket ticket, bool paused);

/* Queues a call that gets no answer. It leaves with the next wait, or when the client closes. */
REDRPC_API bool redrpc_client_cast(redrpc_client *client, const char *method, redrpc_error *error,
                                   const char *format, ...);
REDRPC_API bool redrpc_client_cast_with(redrpc_client *client, const redrpc_client_request *request,
                                        redrpc_error *error);

/* Serving: redrpc/call.h. Each of these waits for the daemon's answer. */

/* Once this returns true the method can be called. Each new connection registers it again. */
REDRPC_API bool redrpc_client_serve(redrpc_client *client, const redrpc_method *method,
                                    redrpc_error *error);
REDRPC_API bool redrpc_client_unserve(redrpc_client *client, const char *name, redrpc_error *error);

/* Running. */

/*
 * Waits up to `seconds` (0: not at all; negative: without limit) for something to do, and does it.
 * False if the client was interrupted, or closed by a callback.
 */
REDRPC_API bool redrpc_client_step(redrpc_client *client, double seconds);
/*
 * A descriptor that is readable whenever a step is due, timers included. It never changes, and the
 * client owns it. The first call gives -1, and sets errno, if the process is out of descriptors.
 */
REDRPC_API int redrpc_client_fd(redrpc_client *client);
/*
 * From any thread, or a signal handler: ends the wait under way, or else the next. A call that was
 * waited for is cancelled. The interruption lasts until an outermost wait has returned it. In
 * a shared client it cancels the calls that are waited for now, and ends this or the next step.
 * The calls of blocking handlers go on.
 */
REDRPC_API void redrpc_client_interrupt(redrpc_client *client);

REDBIN_END_DECLS

#endif
