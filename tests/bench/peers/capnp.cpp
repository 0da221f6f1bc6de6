// An echo in Cap'n Proto's two-party RPC, on one event loop.
#include "echo.capnp.h"
#include "peer.hpp"

#include <capnp/rpc-twoparty.h>
#include <kj/async-io.h>

namespace
{
struct Service final : Echoer::Server {
    kj::Promise<void> echo(EchoContext context) override
    {
        auto params = context.getParams();
        context.getResults(params.totalSize()).setData(params.getData());
        return kj::READY_NOW;
    }
};

void serve()
{
    auto io = kj::setupAsyncIo();
    auto listener =
        io.provider->getNetwork().parseAddress("127.0.0.1:0").wait(io.waitScope)->listen();
    capnp::TwoPartyServer server(kj::heap<Service>());
    std::fprintf(stderr, "listening on 127.0.0.1:%u\n", listener->getPort());
    server.listen(*listener).wait(io.waitScope);
}

kj::Promise<void> keep_calling(Echoer::Client echoer, Load &load)
{
    capnp::Data::Reader payload = kj::StringPtr(load.payload).asBytes();
    auto request = echoer.echoRequest(capnp::MessageSize{payload.size() / 8 + 4, 0});
    request.setData(payload);
    return request.send().then([=, &load](auto &&reply) mutable -> kj::Promise<void> {
        if (load.take(reply.getData() == payload))
            return keep_calling(echoer, load);
        return kj::READY_NOW;
    });
}

void call(Load &load)
{
    auto io = kj::setupAsyncIo();
    auto address = io.provider->getNetwork().parseAddress(load.address).wait(io.waitScope);
    kj::Vector<kj::Own<capnp::TwoPartyClient>> clients;
    kj::Vector<kj::Promise<void>> callers;
    for (int i = 0; i < load.connections; i++) {
        auto stream = address->connect().wait(io.waitScope);
        clients.add(kj::heap<capnp::TwoPartyClient>(*stream).attach(kj::mv(stream)));
        auto echoer = clients.back()->bootstrap().castAs<Echoer>();
        echoer.whenResolved().wait(io.waitScope);
        for (int j = 0; j < load.in_flight; j++)
            callers.add(keep_calling(echoer, load));
    }
    kj::joinPromises(callers.releaseAsArray()).wait(io.waitScope);
}
} // namespace

int main(int count, char **words)
{
    return peer_main(count, words, serve, call);
}
