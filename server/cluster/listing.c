#include "server/cluster/listing.h"

#include "server/core/registry.h"
#include "server/core/rights.h"

#define GATHERING_TIME (250 * MILLISECOND)

enum {
    MOST_LISTINGS = 64
};

/* It lives in the graph of its call. */
typedef struct listing {
    redrpc_link link;
    uint64_t number;
    redrpc_call *call;
    const redbin_value *map;
} listing;

static void finish(redrpc_call *call, void *context)
{
    listing *done = context;
    list_remove(&done->link);
    redrpc_reply(call, done->map);
}

void redrpc_listing_start(redrpc_listings *listings, redrpc_call *call, const redbin_value *map)
{
    redrpc_bus *bus = listings->bus;
    size_t under_way = 0;
    LIST_EACH (link, &listings->all)
        under_way++;
    listing *started = redbin_graph_alloc(call->graph, sizeof *started);
    redrpc_destination back = {bus->node, NODE_METHOD, ++listings->last_number};
    redrpc_subject subject, reply;
    if (!started || under_way == MOST_LISTINGS ||
        !redrpc_bus_publish(
            bus, &(redrpc_envelope){.subject = redrpc_subject_list(&subject, bus->prefix),
                                    .reply = redrpc_subject_node(&reply, bus->prefix, back)})) {
        redrpc_call_refuse(call, REDRPC_BUSY, "too many listings of the cluster are under way");
        return;
    }
    *started = (listing){.number = back.number, .call = call, .map = map};
    list_append(&listings->all, &started->link);
    redrpc_call_on_cancel(call, finish, started);
    redrpc_call_after(call, redrpc_time_to_seconds(GATHERING_TIME), finish, started);
}

/* A message for each method, `["name" #[doc: spec: workers:]]`, so that none is too large. */
void redrpc_listing_answer(redrpc_bus *bus, const char *reply)
{
    redrpc_destination to;
    if (!redrpc_subject_parse(reply, bus->prefix, &to) || to.kind != NODE_METHOD)
        return;
    redbin_graph *graph = bus->server->hub.scratch;
    const redrpc_registry *registry = bus->server->registry;
    size_t share = redrpc_registry_spec_share(registry, bus->server->hub.limits.max_frame);
    redbin_buffer draft = {0};
    LIST_EACH (link, &registry->entries) {
        const redrpc_entry *entry = OWNER(link, redrpc_entry, link);
        if (!entry->provider->is_local &&
            redbin_write(redbin_pack(graph, "[s v]", entry->name,
                                     redrpc_entry_describe(entry, share, graph)),
                         NULL, &draft, NULL))
            redrpc_bus_publish(
                bus, &(redrpc_envelope){.subject = reply, .data = draft.data, .size = draft.size});
        draft.size = 0;
        redbin_graph_reset(graph);
    }
    redbin_buffer_free(&draft);
}

/* Adds a method's workers to those already counted for it. */
static void merge(listing *asked, const char *name, const redbin_value *doc,
                  const redbin_value *spec, int32_t workers)
{
    redbin_graph *graph = asked->call->graph;
    const redbin_value *known = redbin_get(asked->map, name);
    int32_t counted = redbin_get_integer(redbin_get(known, "workers"));
    bool has_room =
        doc && spec && redbin_graph_size(graph) < asked->call->hub->limits.max_frame / 4 * 3;
    if (!known)
        asked->map = redbin_put(
            graph, asked->map, redbin_new_string(graph, name),
            has_room ? redbin_pack(graph, "#[doc: v spec: v workers: i]", doc, spec, workers)
                     : redbin_pack(graph, "#[workers: i]", workers));
    else if (counted > 0 && workers <= INT32_MAX - counted) /* with 0, a handler here has it */
        redbin_set(graph, known, "workers", redbin_new_integer(graph, counted + workers));
}

static void add_method(listing *asked, redbin_graph *graph, const uint8_t *data, size_t size)
{
    const redrpc_call *call = asked->call;
    const redrpc_limits *limits = &call->hub->limits;
    redbin_read_options options = {.format = REDBIN_FORMAT_DEFAULT,
                                   .max_depth = limits->max_depth,
                                   .max_size = limits->max_decoded,
                                   .currencies = limits->currencies};
    const redbin_value *method, *doc = NULL, *spec = NULL;
    int32_t workers;
    redrpc_name name;
    if (redbin_unpack(graph, redbin_read(graph, data, size, &options, NULL), NULL,
                      "[v #[workers: i | doc: v spec: v]]", &method, &workers, &doc, &spec) &&
        (limits->allow_code || !redbin_graph_holds_code(graph)) &&
        (!doc || redbin_type_of(doc) == REDBIN_STRING) && workers > 0 &&
        !redrpc_name_parse(&name, method) && redbin_graph_size(call->graph) < limits->max_decoded &&
        redrpc_may(redrpc_server_of(call->hub), redrpc_call_peer(call), RIGHT_CALL, name.text))
        merge(asked, name.text, doc, spec, workers);
}

void redrpc_listing_add(redrpc_listings *listings, uint64_t number, const uint8_t *data,
                        size_t size)
{
    redbin_graph *graph = listings->bus->server->hub.scratch;
    LIST_EACH (link, &listings->all) {
        listing *asked = OWNER(link, listing, link);
        if (asked->number != number)
            continue;
        if (size == 0) /* NATS says that there is no other daemon */
            finish(asked->call, asked);
        else
            add_method(asked, graph, data, size);
        redbin_graph_reset(graph);
    }
}
