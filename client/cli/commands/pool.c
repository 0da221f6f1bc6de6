/* redrpc pool */
#include "client/cli/pool/pool.h"

#include "client/cli/loop/descriptors.h"
#include "client/cli/tool/output.h"
#include "client/cli/tool/tool.h"

#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    DESCRIPTORS_PER_WORKER = 8
};

static bool take_time(const tool *self, const char *name, double seconds, redrpc_time *time)
{
    bool taken = tool_option_seconds(self, name, &seconds);
    *time = redrpc_time_from_seconds(seconds);
    return taken;
}

/* Or a console's libcurl would ask a proxy for the relay. */
static bool exempt_relays_from_proxy(void)
{
    if (!getenv("http_proxy") && !getenv("all_proxy") && !getenv("ALL_PROXY"))
        return true;
    const char *exempt = getenv("no_proxy") ? getenv("no_proxy") : getenv("NO_PROXY");
    if (exempt && strcmp(exempt, "*") == 0)
        return true;
    redbin_buffer list = {0};
    bool done = redbin_buffer_printf(&list, "127.0.0.1,%s", exempt ? exempt : "") &&
                setenv("no_proxy", (char *)list.data, 1) == 0;
    redbin_buffer_free(&list);
    return done || complain("out of memory");
}

/* The workers learn of the daemon and the key as the tool itself could. */
static bool pass_settings_on(const redrpc_client_options *given)
{
    return ((!given->address || setenv("REDRPC_SERVER", given->address, 1) == 0) &&
            (!given->key_file || setenv("REDRPC_KEY", given->key_file, 1) == 0) &&
            (!given->key_name || setenv("REDRPC_KEY_NAME", given->key_name, 1) == 0)) ||
           complain("out of memory");
}

/* The key is read for each connection. This look at it only finds a mistake early. */
static bool take_routes(const redrpc_client_options *given, route_defaults *routes)
{
    *routes = (route_defaults){
        .key_file = given->key_file, .key_name = given->key_name, .suite = given->suite};
    redrpc_error error;
    if (!route_defaults_set_daemons(routes, given->address ? given->address : DEFAULT_ADDRESS,
                                    &error))
        return complain("%s", error.message);
    if (!given->key_file)
        return (!given->key_name && !given->suite) ||
               complain("a key name or a suite needs a key file");
    if (given->suite && !redrpc_suite_named(given->suite))
        return complain("there is no suite %s: use " SUITE_NAMES, given->suite);
    redrpc_keyring *ring;
    bool is_sound = route_key(&(route){.has_token = true}, routes, NULL, &ring, &error) != NULL;
    redrpc_keyring_free(ring);
    return is_sound || complain("%s", error.message);
}

static tool_status run(tool *self)
{
    static route_defaults routes;
    worker_options options = {.command = self->operands,
                              .routes = tool_option_value(self, "direct") ? NULL : &routes};
    uint64_t size = 1;
    const char *obstacle = redrpc_group_obstacle(self->operands[0]);
    if (!tool_option_count(self, "size", LARGEST_POOL, &size) ||
        !take_time(self, "drain-time", 300, &options.drain_time) ||
        !take_time(self, "grace", 30, &options.grace) ||
        !take_time(self, "warm-up", 2, &options.warm_up) ||
        (obstacle && !complain("cannot run %s: %s", self->operands[0], obstacle)) ||
        (options.routes &&
         !(take_routes(&self->client_options, &routes) && exempt_relays_from_proxy())) ||
        !pass_settings_on(&self->client_options))
        return STATUS_TROUBLE;

    descriptors_make_room((size_t)size * DESCRIPTORS_PER_WORKER);
    options.nothing = open("/dev/null", O_RDONLY | O_CLOEXEC);
    if (options.nothing < 0 || sodium_init() < 0 || !redrpc_guard_start(&options.guard)) {
        complain("cannot start: %s", strerror(errno));
        return STATUS_TROUBLE;
    }
    setvbuf(stderr, NULL, _IOLBF, BUFSIZ); /* so that the workers' lines cannot cut into ours */
    bool ran = pool_run(&options, (size_t)size);
    redrpc_guard_dismiss(&options.guard);
    return ran ? STATUS_OK : STATUS_TROUBLE;
}

const tool_command pool_command = {
    .name = "pool",
    .operands = "--size N -- PROGRAM [ARG]...",
    .summary = "Keep copies of a worker program running",
    .details =
        "Starts PROGRAM again whenever it ends, after a pause that grows to 10 seconds. SIGTERM\n"
        "stops the workers once their calls have ended, SIGHUP replaces them one by one, and\n"
        "Ctrl-C stops them at once. No process that they start outlives the pool. Each worker\n"
        "reaches the daemon through a relay in the pool, and finds REDRPC_SERVER and\n"
        "REDRPC_WORKER (its number, from 1) in its environment.\n"
        "\n"
        "Examples:\n"
        "  redrpc pool --size 4 -- red geo.red\n"
        "  redrpc --server rpc.internal:7455 --key geo.key pool --size 2 -- ./geo\n",
    .options =
        (const redrpc_option[]){
            {"size", "N", .help = "how many workers to run (1)"},
            {"drain-time", "TIME",
             .help = "how long a worker that is to stop has for its calls (5min)"},
            {"grace", "TIME", .help = "how long it then has from SIGTERM to SIGKILL (30s)"},
            {"warm-up", "TIME",
             .help = "when a new worker counts as ready, if that cannot be seen (2s)"},
            {"direct", NULL, .help = "use no relay: the program finishes its own calls on SIGTERM"},
            {0},
        },
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .run = run,
};
