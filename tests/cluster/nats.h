/* A real nats-server for a test, daemons joined through it, and a client that speaks to it raw. */
#ifndef TESTS_CLUSTER_NATS_H
#define TESTS_CLUSTER_NATS_H

#include "tests/support/daemon.h"
#include "tests/support/wire.h"

typedef struct nats_server {
    process process;
    char address[64], url[80];
} nats_server;

/* For test_suite: skips unless there is a nats-server, and redrpcd was built with NATS. */
void nats_require(void);

/* On a free port, or on that of `before`. `config` is the text of its settings, and may be empty.
 */
nats_server nats_start(const char *config, const nats_server *before);
void nats_kill(nats_server *server);

/* Starts a daemon with --nats and these flags, and waits until it has joined. */
test_daemon nats_join(const char *url, const char *const *flags);
/* Waits until a call on `from` reaches this raw worker, which is then idle again. */
void nats_await_route(const test_daemon *from, wire *worker, const char *method);

wire *nats_client(const nats_server *server, const char *subscription);
void nats_publish(wire *client, const char *subject, const char *reply, const void *data,
                  size_t size);
/* The next message into `client->payload`; its reply subject, which lasts until the next. */
const char *nats_receive(wire *client);

/* Makes the client a member of the daemons' queue group for a subject. */
void nats_serve(wire *client, const char *subject, unsigned number);

#endif
