/* Adding two numbers as Red does, but that an overflow fails. */
#ifndef CODEC_PATCH_SUM_H
#define CODEC_PATCH_SUM_H

#include "codec/graph/cell.h"

#define AMOUNT_TYPES (NUMBER_TYPES | TYPE_BIT(MONEY) | TYPE_BIT(TIME))

/* `amount` is of AMOUNT_TYPES. NULL with REDBIN_MISMATCH or REDBIN_NO_MEMORY on failure. */
const redbin_value *redbin_sum(redbin_graph *graph, const redbin_value *value,
                               const redbin_value *amount, redbin_error *error);

#endif
