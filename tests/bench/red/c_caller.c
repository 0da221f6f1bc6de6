/* The C side of the Red benchmark: blocking calls, one at a time, timed as Red times its own. */
#include <redrpc/client.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static double microseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e6 + (double)now.tv_nsec / 1e3;
}

static bool adds(redrpc_client *client)
{
    int32_t sum = 0;
    redrpc_result *result = redrpc_client_call(client, "math/add", "i i", 2, 3);
    if (!redrpc_result_unpack(result, "i", &sum))
        fprintf(stderr, "%s\n", redrpc_result_message(result));
    redrpc_result_free(result);
    return sum == 5;
}

int main(int argc, char **argv)
{
    long count = argc == 3 ? strtol(argv[2], NULL, 10) : 0;
    if (count <= 0) {
        fprintf(stderr, "usage: %s ADDRESS COUNT\n", argv[0]);
        return 2;
    }
    redrpc_error error;
    redrpc_client *client =
        redrpc_client_connect(&(redrpc_client_options){.address = argv[1]}, &error);
    if (!client) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }

    double began = microseconds();
    long done = 0;
    while (done < count && adds(client))
        done++;
    if (done == count)
        printf("microseconds %f\n", (microseconds() - began) / (double)count);
    redrpc_client_close(client);
    return done == count ? 0 : 1;
}
