// A client of etcd for the store's rows. It prints how many writes it made, and in what time.
#include "etcd.grpc.pb.h"
#include "peer.hpp"

#include <grpcpp/grpcpp.h>
#include <optional>
#include <random>

using namespace etcdserverpb;

namespace
{
std::shared_ptr<grpc::Channel> connect(const Load &load)
{
    grpc::ChannelArguments arguments;
    arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1); // or all would share a socket
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
    return grpc::CreateCustomChannel("ipv4:" + load.address, grpc::InsecureChannelCredentials(),
                                     arguments);
}

struct Put {
    KV::Stub *stub;
    std::optional<grpc::ClientContext> context;
    std::unique_ptr<grpc::ClientAsyncResponseReader<PutResponse>> reader;
    PutResponse reply;
    grpc::Status status;
};

// Returns when the work began, which is once all are connected.
auto begin(Load &load, int milliseconds)
{
    auto now = std::chrono::steady_clock::now();
    load.end = now + std::chrono::milliseconds(milliseconds);
    return now;
}

auto write(Load &load, int names, int milliseconds)
{
    std::vector<std::unique_ptr<KV::Stub>> stubs;
    for (int i = 0; i < load.connections; i++) {
        auto channel = connect(load);
        channel->WaitForConnected(std::chrono::system_clock::now() + std::chrono::minutes(1));
        stubs.push_back(KV::NewStub(channel));
    }
    auto began = begin(load, milliseconds);
    std::minstd_rand random;
    grpc::CompletionQueue queue;
    PutRequest request;
    request.set_value(load.payload);
    auto start = [&](Put &next) {
        request.set_key("bench/" + std::to_string(random() % names));
        next.reader.reset();
        next.context.emplace();
        next.reader = next.stub->AsyncPut(&*next.context, request, &queue);
        next.reader->Finish(&next.reply, &next.status, &next);
    };
    std::vector<Put> puts(load.connections * load.in_flight);
    for (size_t i = 0; i < puts.size(); i++) {
        puts[i].stub = stubs[i % stubs.size()].get();
        start(puts[i]);
    }
    void *tag;
    bool ok;
    for (size_t open = puts.size(); open > 0 && queue.Next(&tag, &ok);) {
        Put &ended = *static_cast<Put *>(tag);
        if (load.take(ok && ended.status.ok()))
            start(ended);
        else
            open--;
    }
    return began;
}

struct Watcher {
    grpc::ClientContext context;
    std::unique_ptr<Watch::Stub> stub;
    std::unique_ptr<grpc::ClientReaderWriter<WatchRequest, WatchResponse>> stream;
};

// One change at a time, which every watcher must have heard before the next.
auto change(Load &load, int milliseconds)
{
    WatchRequest request;
    WatchResponse heard;
    request.mutable_create()->set_key("document");
    std::vector<Watcher> watchers(load.connections);
    for (Watcher &watcher : watchers) {
        watcher.stub = Watch::NewStub(connect(load));
        watcher.stream = watcher.stub->Watch(&watcher.context);
        if (!watcher.stream->Write(request) || !watcher.stream->Read(&heard) || !heard.created())
            load.take(false);
    }
    auto stub = KV::NewStub(connect(load));
    auto began = begin(load, milliseconds);
    PutRequest put;
    put.set_key("document");
    put.set_value(load.payload);
    for (bool right = true; right; right = load.take(right)) {
        ++put.mutable_value()->front();
        grpc::ClientContext context;
        PutResponse reply;
        right = stub->Put(&context, put, &reply).ok();
        for (Watcher &watcher : watchers)
            right = right && watcher.stream->Read(&heard) && heard.events_size() == 1 &&
                    heard.events(0).pair().value() == put.value();
    }
    for (Watcher &watcher : watchers)
        watcher.context.TryCancel();
    return began;
}
} // namespace

int main(int count, char **words)
{
    if (count != 7) {
        std::fprintf(stderr,
                     "Usage: %s ADDRESS CONNECTIONS IN-FLIGHT BYTES MILLISECONDS NAMES\n"
                     "With no names, the connections watch one value, which it changes.\n",
                     words[0]);
        return 2;
    }
    Load load{words[1], std::stoi(words[2]), std::stoi(words[3]),
              std::string(std::stoul(words[4]), 'x')};
    int milliseconds = std::stoi(words[5]), names = std::stoi(words[6]);
    auto began = names ? write(load, names, milliseconds) : change(load, milliseconds);
    std::chrono::duration<double> took = std::chrono::steady_clock::now() - began;
    std::printf("%ld %f\n", load.answered, took.count());
    return 0;
}
