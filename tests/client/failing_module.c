#include "tests/client/failing.h"

#include <redrpc/server.h>

bool redrpc_module_init(redrpc_server *server, redrpc_error *error)
{
    for (const redrpc_method *method = failing_methods; method->name; method++)
        if (!redrpc_server_add(server, method, error))
            return false;
    return true;
}
