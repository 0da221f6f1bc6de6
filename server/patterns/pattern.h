/* The names of topics and of stored values, and the patterns that match them. */
#ifndef SERVER_PATTERNS_PATTERN_H
#define SERVER_PATTERNS_PATTERN_H

#include "proto/session/name.h"

#include <redrpc/code.h>

typedef struct redrpc_pattern {
    redrpc_name start; /* folded, and without the final `*` */
    bool is_open;      /* it had one, and so matches every name that starts so */
} redrpc_pattern;

/* These fail with `bad-args`. A name follows the rules for a method's, and comes back in lower
 * case. */
bool redrpc_read_name(redrpc_name *folded, const redbin_value *value, redrpc_error *error);
bool redrpc_read_pattern(redrpc_pattern *pattern, const redbin_value *value, redrpc_error *error);

static inline bool redrpc_pattern_matches(const redrpc_pattern *pattern, const char *folded)
{
    return strncmp(pattern->start.text, folded, pattern->start.size + !pattern->is_open) == 0;
}

#endif
