/* Calls two of the worker example's methods:  caller [ADDRESS [KEY-FILE]] */
#include <redrpc/client.h>

#include <stdio.h>

static void print_item(redrpc_result *item, void *context)
{
    (void)context;
    int32_t square;
    if (redrpc_result_unpack(item, "i", &square))
        printf("square %d\n", square);
}

static bool finish(redrpc_result *result)
{
    bool succeeded = redrpc_result_code(result) == REDRPC_OK;
    if (!succeeded)
        fprintf(stderr, "%s: %s\n", redrpc_result_code_name(result), redrpc_result_message(result));
    redrpc_result_free(result);
    return succeeded;
}

static bool ask_area(redrpc_client *client)
{
    redrpc_result *result = redrpc_client_call(client, "geo/area", "f f", 2.5, 4.0);
    double area;
    if (redrpc_result_unpack(result, "f", &area))
        printf("area %g\n", area);
    return finish(result);
}

static bool ask_squares(redrpc_client *client)
{
    redbin_graph *graph = redbin_graph_new();
    redrpc_client_request request = {.method = "geo/squares",
                                     .args = redbin_pack(graph, "[i]", 3),
                                     .timeout = 10,
                                     .on_item = print_item};
    bool succeeded = finish(redrpc_client_call_with(client, &request));
    redbin_graph_free(graph);
    return succeeded;
}

int main(int argc, char **argv)
{
    redrpc_client_options options = {.address = argc > 1 ? argv[1] : NULL,
                                     .key_file = argc > 2 ? argv[2] : NULL};
    redrpc_error error;
    redrpc_client *client = redrpc_client_connect(&options, &error);
    if (!client) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }
    bool succeeded = ask_area(client) && ask_squares(client);
    redrpc_client_close(client);
    return succeeded ? 0 : 1;
}
