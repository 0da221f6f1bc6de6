// Request and reply through the NATS C client, which the daemons use too.
#include "peer.hpp"

#include <atomic>
#include <future>
#include <nats/nats.h>
#include <unistd.h>
#include <vector>

namespace
{
constexpr char SUBJECT[] = "bench.library";

void require(natsStatus status)
{
    if (status != NATS_OK) {
        std::fprintf(stderr, "nats: %s\n", natsStatus_GetText(status));
        std::_Exit(1);
    }
}

natsConnection *subscribe(const std::string &address, const std::string &subject,
                          natsMsgHandler handler, void *context)
{
    natsConnection *connection;
    natsSubscription *subscription;
    require(natsConnection_ConnectTo(&connection, ("nats://" + address).c_str()));
    require(natsConnection_Subscribe(&subscription, connection, subject.c_str(), handler, context));
    require(natsConnection_Flush(connection));
    return connection;
}

void respond(natsConnection *connection, natsSubscription *, natsMsg *request, void *)
{
    require(natsConnection_Publish(connection, natsMsg_GetReply(request), natsMsg_GetData(request),
                                   natsMsg_GetDataLength(request)));
    natsMsg_Destroy(request);
}

// Its callbacks run on a thread of the library's, so each has a tally of its own.
struct Requester {
    Load load;
    std::string inbox;
    std::atomic<long> asked{0}, open{0};
    std::promise<void> done;

    void ask(natsConnection *connection)
    {
        require(natsConnection_PublishRequest(connection, SUBJECT,
                                              (inbox + std::to_string(asked++)).c_str(),
                                              load.payload.data(), load.payload.size()));
    }
};

void take_reply(natsConnection *connection, natsSubscription *, natsMsg *reply, void *context)
{
    Requester &self = *static_cast<Requester *>(context);
    std::string_view data(natsMsg_GetData(reply), natsMsg_GetDataLength(reply));
    bool goes_on = self.load.take(data == self.load.payload);
    natsMsg_Destroy(reply);
    if (goes_on)
        self.ask(connection);
    else if (--self.open == 0)
        self.done.set_value();
}

void call(Load &load)
{
    static std::vector<Requester> requesters(load.connections);
    for (int i = 0; i < load.connections; i++) {
        Requester &each = requesters[i];
        each.load = load;
        each.open = load.in_flight;
        each.inbox = "_INBOX." + std::to_string(i) + ".";
        natsConnection *connection = subscribe(load.address, each.inbox + "*", take_reply, &each);
        for (int j = 0; j < load.in_flight; j++)
            each.ask(connection);
    }
    for (Requester &each : requesters) {
        each.done.get_future().wait();
        load.answered += each.load.answered;
    }
}
} // namespace

// With only an address, it is the responder.
int main(int count, char **words)
{
    if (count != 2) {
        int status = peer_main(
            count, words, [] {}, call);
        std::fflush(stdout);
        std::_Exit(status); // the library's exit handler would wait for its threads
    }
    subscribe(words[1], SUBJECT, respond, nullptr);
    std::fputs("serving\n", stderr);
    pause();
}
