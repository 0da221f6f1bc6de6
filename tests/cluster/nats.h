/* A real nats-server for a test, daemons joined through it, and a client that speaks to it raw. */
#ifndef TESTS_CLUSTER_NATS_H
#define TESTS_CLUSTER_NATS_H

#include "tests/support/daemon.h"
#include "tests/support/wire.h"

typedef struct nats_server {
    process process;
    char address[64], url[80];
    char route[64]; /* where other servers can join it, if it is part of a cluster */
} nats_server;

/* For test_suite: skips unless there is a nats-server. */
void nats_require(void);

/* On a free port, or on that of `before`. `config` is the text of its settings, and may be empty.
 */
nats_server nats_start(const char *config, const nats_server *before);
/* A server of a cluster, which it forms with `first` unless that is NULL. */
nats_server nats_start_clustered(const char *config, const nats_server *first);
void nats_kill(nats_server *server);

/* Starts a daemon with --nats and these flags, and waits until it has joined. */
test_daemon nats_join(const char *url, const char *const *flags);
/* Waits until each of these daemons has all the others as members. */
void nats_await_members(const test_daemon *const *daemons, size_t count);
#define AWAIT_MEMBERS(...)                                   \
    nats_await_members((const test_daemon *[]){__VA_ARGS__}, \
                       sizeof(const test_daemon *[]){__VA_ARGS__} / sizeof(test_daemon *))
/* Waits until `hearer` has all that `teller` has said so far, such as which workers it has. */
void nats_await_news(const test_daemon *hearer, const test_daemon *teller);
/* Waits until a call on `from` reaches this raw worker, which is then idle again. */
void nats_await_route(const test_daemon *from, wire *worker, const char *method);

/* A program of load.c in the role "work" or "call", once it has started. */
process load_start(const char *role, const char *addresses);
/* Waits until a caller has had some more answers. */
void load_await_progress(const process *caller);
/* Stops both, and requires that every call ran once and succeeded. */
void load_finish(process *caller, process *worker);

wire *nats_client(const nats_server *server, const char *subscription);
void nats_publish(wire *client, const char *subject, const char *reply, const void *data,
                  size_t size);
/* The next message into `client->payload`; its reply subject, which lasts until the next. */
const char *nats_receive(wire *client);

/* Makes the client a member of the daemons' queue group for a subject. */
void nats_serve(wire *client, const char *subject, unsigned number);

#endif
