/*
 * libredrpc-server: the daemon as a library, and what its modules may do.
 *
 * Threads: one thread at a time uses a server; while it runs, that is the one in
 * redrpc_server_run. Only redrpc_server_broadcast, _drain and _stop may come from elsewhere.
 */
#ifndef REDRPC_SERVER_H
#define REDRPC_SERVER_H

#include <redrpc/call.h>
#include <redrpc/settings.h>

REDBIN_BEGIN_DECLS

typedef struct redrpc_server redrpc_server;
struct uv_loop_s;

typedef enum redrpc_log_level {
    REDRPC_LOG_ERROR,
    REDRPC_LOG_WARNING,
    REDRPC_LOG_INFO,
    REDRPC_LOG_DEBUG
} redrpc_log_level;

/* Gets one line, without its end or any control character. It must not block. */
typedef void redrpc_log_sink(redrpc_log_level level, const char *line, void *context);

/*
 * A server with the built-in methods, and the modules and keys that the settings name. It copies
 * the settings, for which NULL gives the defaults. The caller frees it. NULL on failure.
 */
REDRPC_API redrpc_server *redrpc_server_new(const redrpc_settings *settings, redrpc_error *error);
/*
 * Stops it, and waits for the handlers on the thread pool. No thread of yours may still hold a
 * call. Takes NULL too.
 */
REDRPC_API void redrpc_server_free(redrpc_server *server);

/* Serves a method in this process, for as long as the server lasts. */
REDRPC_API bool redrpc_server_add(redrpc_server *server, const redrpc_method *method,
                                  redrpc_error *error);
/* Loads a module: a path, or the bare name of an installed one, such as "demo". */
REDRPC_API bool redrpc_server_load(redrpc_server *server, const char *module, redrpc_error *error);

/*
 * Listens on HOST:PORT, tls://HOST:PORT or unix:PATH, or with NULL on all that the settings name.
 * Port 0 picks a free one. An address that is not loopback needs keys, or the setting "insecure".
 */
REDRPC_API bool redrpc_server_listen(redrpc_server *server, const char *address,
                                     redrpc_error *error);
/* The same on a bound stream socket, which the server then owns, even on failure. */
REDRPC_API bool redrpc_server_listen_on(redrpc_server *server, int descriptor, redrpc_error *error);
/* The address of a listener, with its real port; NULL after the last. Owned by the server. */
REDRPC_API const char *redrpc_server_address(const redrpc_server *server, size_t index);

/*
 * Reads the key file again. Connections take their keys' new lists, and end if their key is gone or
 * has another secret. On failure the old keys stay in force. Then it reads the TLS certificate
 * again, if there is one; if that fails, the old one stays and the log says why.
 */
REDRPC_API bool redrpc_server_reload_keys(redrpc_server *server, redrpc_error *error);

/*
 * Sends a copy of the value to the subscribers of a topic, in the server's next turn. Safe from any
 * thread; each thread's messages keep their order. It fails for a value that could not be sent, and
 * with `busy` while "max-queued" bytes wait for the loop.
 */
REDRPC_API bool redrpc_server_broadcast(redrpc_server *server, const char *topic,
                                        const redbin_value *value, redrpc_error *error);

/* Serves until it has drained or is stopped. SIGPIPE is blocked in this thread meanwhile. */
REDRPC_API void redrpc_server_run(redrpc_server *server);
/* Says `bye`, takes no new calls, and stops when those under way end or "drain-time" passes. */
REDRPC_API void redrpc_server_drain(redrpc_server *server);
/* Stops at once. This and redrpc_server_drain are safe from any thread and in a signal handler. */
REDRPC_API void redrpc_server_stop(redrpc_server *server);

/* The server's libuv loop, for handles of your own. Close them in an on_free callback. */
REDRPC_API struct uv_loop_s *redrpc_server_loop(redrpc_server *server);
/* Runs in redrpc_server_free, after the last handler, latest first. False when out of memory. */
REDRPC_API bool redrpc_server_on_free(redrpc_server *server, void (*callback)(void *context),
                                      void *context);

/* Where its log goes. Without a sink there is none. */
REDRPC_API void redrpc_server_set_log(redrpc_server *server, redrpc_log_sink *sink, void *context);
/* Logs a line, with control characters escaped. */
REDRPC_API void redrpc_server_log(redrpc_server *server, redrpc_log_level level, const char *format,
                                  ...) REDBIN_PRINTF(3, 4);

/* What a module defines: it adds its methods, or says why it cannot. */
REDRPC_API bool redrpc_module_init(redrpc_server *server, redrpc_error *error);

/*
 * The version of what a module may use. This header puts it into each module, and a server refuses
 * one of a version that it cannot serve. A module that has none is of version 1.
 */
#define REDRPC_MODULE_VERSION 2
#ifdef __cplusplus /* where a constant is otherwise private to its file */
extern
#endif
    REDRPC_API REDBIN_ONE_COPY const uint32_t redrpc_module_version = REDRPC_MODULE_VERSION;

REDBIN_END_DECLS

#endif
