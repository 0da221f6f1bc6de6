// A unary echo in gRPC's asynchronous API, with one completion queue and no threads of ours.
#include "echo.grpc.pb.h"
#include "peer.hpp"

#include <grpcpp/grpcpp.h>
#include <optional>

namespace
{
constexpr int WAITING_EXCHANGES = 1024; // more than the load has in flight

struct Exchange {
    std::optional<grpc::ServerContext> context;
    std::optional<grpc::ServerAsyncResponseWriter<Bytes>> writer;
    Bytes message;
    bool answered = true;
};

void serve()
{
    Echoer::AsyncService service;
    grpc::ServerBuilder builder;
    int port = 0;
    builder.AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &port);
    builder.RegisterService(&service);
    builder.AddChannelArgument(GRPC_ARG_MINIMAL_STACK, 1);
    auto queue = builder.AddCompletionQueue();
    auto server = builder.BuildAndStart();

    auto advance = [&](Exchange &exchange, bool ok) {
        exchange.answered = ok && !exchange.answered;
        if (exchange.answered) {
            exchange.writer->Finish(exchange.message, grpc::Status::OK, &exchange);
            return;
        }
        exchange.writer.reset();
        exchange.context.emplace();
        exchange.writer.emplace(&*exchange.context);
        service.RequestEcho(&*exchange.context, &exchange.message, &*exchange.writer, queue.get(),
                            queue.get(), &exchange);
    };
    std::vector<Exchange> exchanges(WAITING_EXCHANGES);
    for (Exchange &exchange : exchanges)
        advance(exchange, true);
    std::fprintf(stderr, "listening on 127.0.0.1:%d\n", port);

    void *tag;
    for (bool ok; queue->Next(&tag, &ok);)
        advance(*static_cast<Exchange *>(tag), ok);
}

struct Call {
    Echoer::Stub *stub;
    std::optional<grpc::ClientContext> context;
    std::unique_ptr<grpc::ClientAsyncResponseReader<Bytes>> reader;
    Bytes reply;
    grpc::Status status;
};

void call(Load &load)
{
    std::vector<std::unique_ptr<Echoer::Stub>> stubs;
    for (int i = 0; i < load.connections; i++) {
        grpc::ChannelArguments arguments;
        arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1); // or all would share a socket
        arguments.SetInt(GRPC_ARG_MINIMAL_STACK, 1);
        arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
        stubs.push_back(Echoer::NewStub(grpc::CreateCustomChannel(
            "ipv4:" + load.address, grpc::InsecureChannelCredentials(), arguments)));
    }

    grpc::CompletionQueue queue;
    Bytes request;
    request.set_data(load.payload);
    auto start = [&](Call &next) {
        next.reader.reset();
        next.context.emplace();
        next.reader = next.stub->AsyncEcho(&*next.context, request, &queue);
        next.reader->Finish(&next.reply, &next.status, &next);
    };
    std::vector<Call> calls(load.connections * load.in_flight);
    for (size_t i = 0; i < calls.size(); i++) {
        calls[i].stub = stubs[i % stubs.size()].get();
        start(calls[i]);
    }

    void *tag;
    bool ok;
    for (size_t open = calls.size(); open > 0 && queue.Next(&tag, &ok);) {
        Call &ended = *static_cast<Call *>(tag);
        if (load.take(ok && ended.status.ok() && ended.reply.data() == load.payload))
            start(ended);
        else
            open--;
    }
}
} // namespace

int main(int count, char **words)
{
    return peer_main(count, words, serve, call);
}
