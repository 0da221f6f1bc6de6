/* pool_worker ADDRESS KEY-FILE|-: a worker that leaves signals alone, so SIGTERM simply kills it.
 */
#include <errno.h>
#include <redrpc/client.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

static redrpc_client *client;

/* After its sleep it makes a call, as a real handler would. */
static void nap(redrpc_call *call, void *context)
{
    (void)context;
    double seconds;
    if (!redrpc_call_unpack(call, "f", &seconds))
        return;
    struct timespec left = {(time_t)seconds, (long)(seconds * 1000) % 1000 * 1000000};
    /* Under qemu, even an ignored signal interrupts it. */
    while (nanosleep(&left, &left) != 0 && errno == EINTR)
        continue;
    redrpc_result *sum = redrpc_client_call(client, "math/add", "i i", 1, 2);
    if (redrpc_result_value(sum))
        redrpc_reply_pack(call, "w", "rested");
    else
        redrpc_fail_from(call, sum);
    redrpc_result_free(sum);
}

static void echo(redrpc_call *call, void *context)
{
    (void)context;
    redrpc_reply(call, redbin_at(redrpc_call_args(call), 0));
}

int main(int argc, char **argv)
{
    if (argc != 3)
        return 2;
    redrpc_client_options options = {.address = argv[1],
                                     .key_file = strcmp(argv[2], "-") ? argv[2] : NULL};
    redrpc_error error;
    client = redrpc_client_connect(&options, &error);
    if (!client ||
        !redrpc_client_serve(client, &(redrpc_method){.name = "test/echo", .handler = echo},
                             &error) ||
        !redrpc_client_serve(client, &(redrpc_method){.name = "test/nap", .handler = nap},
                             &error)) {
        fprintf(stderr, "%s\n", error.message);
        redrpc_client_close(client);
        return 1;
    }
    while (redrpc_client_step(client, -1))
        continue;
    return 0;
}
