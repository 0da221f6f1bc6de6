#include "server/store/database/libpq.h"

#include <dlfcn.h>
#include <string.h>

bool redrpc_libpq_load(redrpc_libpq *pq, redrpc_error *error)
{
#define LIBPQ_SYMBOL(name) {"PQ" #name, offsetof(redrpc_libpq, name)},
    static const struct {
        const char *name;
        size_t offset;
    } symbols[] = {LIBPQ_FUNCTIONS(LIBPQ_SYMBOL)};

    void *library = dlopen(REDRPC_LIBPQ, RTLD_NOW | RTLD_LOCAL), *function = library;
    for (size_t i = 0; function && i < sizeof symbols / sizeof *symbols; i++) {
        function = dlsym(library, symbols[i].name);
        memcpy((char *)pq + symbols[i].offset, &function, sizeof function);
    }
    return function || redrpc_error_set(error, REDRPC_ERROR,
                                        "store: PostgreSQL needs libpq 14 or later: %s", dlerror());
}
