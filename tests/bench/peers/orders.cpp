// The order in Protocol Buffers: straight to a gRPC server, or through NATS to a worker.
#include "../pace.h"
#include "orders.grpc.pb.h"

#include <grpcpp/grpcpp.h>
#include <nats/nats.h>
#include <unistd.h>

namespace
{
constexpr char SUBJECT[] = "shop.total";

void require(bool condition, const char *what)
{
    if (!condition) {
        std::fprintf(stderr, "orders: cannot %s\n", what);
        std::_Exit(1);
    }
}

Order make_order()
{
    Order order;
    order.set_number(ORDER_NUMBER);
    order.set_customer(ORDER_CUSTOMER);
    order.set_address(ORDER_ADDRESS);
    order.mutable_placed()->set_seconds(time(nullptr));
    *order.mutable_due() = order.placed();
    for (int i = 0; i < ORDER_LINES; i++) {
        Line &line = *order.add_lines();
        line.set_article(ORDER_ARTICLE);
        line.set_text(ORDER_TEXT);
        line.set_count(i + 1);
        line.mutable_price()->set_units(ORDER_PRICE);
    }
    return order;
}

Receipt total(const Order &order)
{
    int64_t units = 0;
    for (const Line &line : order.lines())
        units += line.count() * line.price().units();
    Receipt receipt;
    receipt.set_number(order.number());
    receipt.mutable_total()->set_units(units);
    return receipt;
}

struct Service : Shop::Service {
    grpc::Status Total(grpc::ServerContext *, const Order *order, Receipt *receipt) override
    {
        *receipt = total(*order);
        return grpc::Status::OK;
    }
};

void serve_grpc()
{
    Service service;
    grpc::ServerBuilder builder;
    int port = 0;
    builder.AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &port);
    builder.RegisterService(&service);
    auto server = builder.BuildAndStart();
    std::fprintf(stderr, "listening on 127.0.0.1:%d\n", port);
    server->Wait();
}

void call_grpc(void *stub)
{
    grpc::ClientContext context;
    Receipt receipt;
    require(static_cast<Shop::Stub *>(stub)->Total(&context, make_order(), &receipt).ok() &&
                receipt.total().units() == ORDER_TOTAL,
            "get the total");
}

// By default the library would hold a reply back for up to a millisecond.
natsConnection *connect_nats(const std::string &address)
{
    natsOptions *options;
    natsConnection *connection;
    require(natsOptions_Create(&options) == NATS_OK &&
                natsOptions_SetURL(options, ("nats://" + address).c_str()) == NATS_OK &&
                natsOptions_SetSendAsap(options, true) == NATS_OK &&
                natsConnection_Connect(&connection, options) == NATS_OK,
            "connect");
    return connection;
}

void respond(natsConnection *connection, natsSubscription *, natsMsg *request, void *)
{
    Order order;
    require(order.ParseFromArray(natsMsg_GetData(request), natsMsg_GetDataLength(request)),
            "read an order");
    std::string bytes = total(order).SerializeAsString();
    natsConnection_Publish(connection, natsMsg_GetReply(request), bytes.data(), bytes.size());
    natsMsg_Destroy(request);
}

void serve_nats(const std::string &address)
{
    natsConnection *connection = connect_nats(address);
    natsSubscription *subscription;
    require(natsConnection_Subscribe(&subscription, connection, SUBJECT, respond, nullptr) ==
                    NATS_OK &&
                natsConnection_Flush(connection) == NATS_OK,
            "subscribe");
    std::fputs("serving\n", stderr);
    pause();
}

void call_nats(void *connection)
{
    std::string bytes = make_order().SerializeAsString();
    natsMsg *reply;
    Receipt receipt;
    require(natsConnection_Request(&reply, static_cast<natsConnection *>(connection), SUBJECT,
                                   bytes.data(), bytes.size(), 30000) == NATS_OK &&
                receipt.ParseFromArray(natsMsg_GetData(reply), natsMsg_GetDataLength(reply)) &&
                receipt.total().units() == ORDER_TOTAL,
            "get the total");
    natsMsg_Destroy(reply);
}

void measure(const char *seconds, void (*call)(void *), void *context)
{
    double figures[PACE_FIGURES];
    require(pace_calls(std::stod(seconds), call, context, figures), "hold the times");
    for (double figure : figures)
        std::printf("%g\n", figure);
    std::fflush(stdout);
    std::_Exit(0); // the libraries' exit handlers would wait for their threads
}
} // namespace

int main(int count, char **words)
{
    std::string role = count > 1 ? words[1] : "";
    if (count == 2 && role == "grpc-server")
        serve_grpc();
    if (count == 3 && role == "nats-worker")
        serve_nats(words[2]);
    if (count == 4 && role == "nats-caller")
        measure(words[3], call_nats, connect_nats(words[2]));
    require(count == 4 && role == "grpc-caller", "run without ROLE [ADDRESS [SECONDS]]");
    grpc::ChannelArguments arguments;
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
    auto stub = Shop::NewStub(grpc::CreateCustomChannel(
        std::string("ipv4:") + words[2], grpc::InsecureChannelCredentials(), arguments));
    measure(words[3], call_grpc, stub.get());
}
