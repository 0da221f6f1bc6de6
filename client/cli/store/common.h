/* Steps that several actions of `redrpc store` take. */
#ifndef CLIENT_CLI_STORE_COMMON_H
#define CLIENT_CLI_STORE_COMMON_H

#include "client/cli/store/actions.h"

/* Prints a value as `redrpc call` prints a result. */
tool_status store_print(const tool *self, const redbin_value *value);
/* Prints the result's value or reports its failure, and frees it. */
tool_status store_conclude(const tool *self, redrpc_result *result);
tool_status store_out_of_memory(void);

/* Runs `visit` on each entry of a list, which it reads in pages, until that returns false. */
tool_status store_each_entry(tool *self, const char *pattern, redrpc_store_options options,
                             bool (*visit)(const redbin_value *entry, void *context),
                             void *context);

/* How far an export or an import has come, on stderr. */
typedef struct store_progress {
    const char *verb;
    size_t count, total; /* of values; the total may be 0 for unknown */
    double shown_at;
    bool is_shown; /* on a terminal, without a line break */
} store_progress;

void store_progress_add(store_progress *progress, size_t count);
/* Call it before anything else is printed. */
void store_progress_clear(store_progress *progress);

#endif
