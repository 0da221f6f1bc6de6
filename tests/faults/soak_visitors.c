#include "tests/faults/soak_visitors.h"

#include "tests/server/http/web.h"

#include <check.h>
#include <signal.h>

enum {
    SUBSCRIPTION = 1,
    WATCH = 2
};

static wire *follow(const test_daemon *server, int window)
{
    wire *peer = wire_connect(server->address);
    wire_say(peer, "[call %d rpc/subscribe [{soak/*}] #[window: %d]]", SUBSCRIPTION, window);
    wire_expect(peer, "[item %d #[ready: *", SUBSCRIPTION);
    wire_say(peer, "[call %d rpc/store/watch [{soak/*}] #[window: %d]]", WATCH, window);
    return peer;
}

soak_visitors soak_visitors_come(const test_daemon *server)
{
    soak_visitors self = {.reader = follow(server, INT32_MAX), .sleeper = follow(server, 1)};
    const redbin_value *ready = NULL;
    while (!ready)
        ready = redbin_get(redbin_at(wire_receive(self.reader), 2), "ready");
    self.revision = redbin_get_integer(ready);
    return self;
}

/* Each write has a revision of its own, so the watch must count up without a gap. */
void soak_visitors_read(soak_visitors *self)
{
    while (wire_ready(self->reader, 0)) {
        const redbin_value *message = wire_receive(self->reader), *item = redbin_at(message, 2);
        bool is_change = message_id(message) == WATCH;
        ++*(is_change ? &self->changes : &self->messages);
        if (is_change ? redbin_get_integer(redbin_get(item, "revision")) != ++self->revision
                      : !redbin_get(item, "value") || redbin_get(item, "missed"))
            ck_abort_msg("out of place: %s", redbin_mold_part(self->reader->graph, message, 300));
    }
}

void soak_visitors_change(soak_visitors *self, const test_daemon *server)
{
    static const char *const pages[] = {"/metrics", "/openapi.json", "/health"};
    wire_close(self->sleeper);
    self->sleeper = follow(server, 1);
    kill(server->process.pid, SIGHUP);
    for (size_t i = 0; i < sizeof pages / sizeof *pages; i++)
        ck_assert_int_eq(web_get(server, pages[i])->status, 200);

    wire *client = wire_connect(server->address);
    web_post(client, "/call/rpc/peers",
             AS_JSON "traceparent: 00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01\r\n",
             "[]", 2);
    web_expect(client, 200, "*address*");
    wire_close(client);
}

void soak_visitors_leave(soak_visitors *self)
{
    ck_assert(self->messages > 0 && self->changes > 0);
    wire_close(self->reader);
    wire_close(self->sleeper);
}
