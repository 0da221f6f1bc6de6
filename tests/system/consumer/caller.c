/* Prints 2 + 3 by the daemon at the address given. Valid as C and as C++. */
#include <redrpc/client.h>

#include <stdio.h>
#include <string.h>

int main(int argc, char **argv)
{
    redrpc_client_options options;
    memset(&options, 0, sizeof options);
    options.address = argv[argc - 1];
    redrpc_error error;
    redrpc_client *client = redrpc_client_connect(&options, &error);
    if (!client) {
        puts(error.message);
        return 1;
    }
    redrpc_result *sum = redrpc_client_call(client, "math/add", "i i", 2, 3);
    printf("%d\n", (int)redbin_get_integer(redrpc_result_value(sum)));
    redrpc_result_free(sum);
    redrpc_client_close(client);
    return 0;
}
