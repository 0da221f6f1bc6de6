/*
 * Reading the arguments of the store's methods. The first fault sticks, so a method reads them all
 * and checks once. A NULL value is an option that was left out.
 */
#ifndef SERVER_STORE_METHODS_ARGUMENTS_H
#define SERVER_STORE_METHODS_ARGUMENTS_H

#include "server/store/methods/service.h"

typedef struct redrpc_arguments {
    const redrpc_store_service *store;
    redrpc_call *call;
    redrpc_error error; /* its code is REDRPC_OK until there is a fault */
} redrpc_arguments;

#define OPTION_NAMES(...) ((const char *const[]){__VA_ARGS__, NULL})

/* The call must have `count` arguments, which `usage` names, and then perhaps a map of options. */
void redrpc_arguments_open(redrpc_arguments *in, const redrpc_store_service *store,
                           redrpc_call *call, size_t count, const char *usage);
/* False if there was a fault, with which it has ended the call. */
bool redrpc_arguments_close(redrpc_arguments *in);
/* Notes a fault, as `bad-args`. */
void redrpc_arguments_refuse(redrpc_arguments *in, const char *format, ...) REDBIN_PRINTF(2, 3);

void redrpc_arguments_options(redrpc_arguments *in, const redbin_value *map,
                              const char *const *names, const redbin_value **values);
/* In lower case, and in the call's memory. "" after a fault. */
const char *redrpc_arguments_name(redrpc_arguments *in, const redbin_value *value);
/* The caller's key must let it read some name that the pattern matches. */
void redrpc_arguments_pattern(redrpc_arguments *in, const redbin_value *value,
                              redrpc_pattern *pattern);
/* A whole number from 0; or NO_REVISION. */
int64_t redrpc_arguments_number(redrpc_arguments *in, const redbin_value *value,
                                const char *option);
/* The same, or SIZE_MAX. */
size_t redrpc_arguments_limit(redrpc_arguments *in, const redbin_value *value);
/* Milliseconds, or 0. */
int64_t redrpc_arguments_ttl(redrpc_arguments *in, const redbin_value *value);
/* NULL for the whole value. */
const redbin_value *redrpc_arguments_path(redrpc_arguments *in, const redbin_value *value);

/* Notes `denied` unless the caller's key has this right. */
void redrpc_arguments_require(redrpc_arguments *in, redrpc_right right, const char *name);
/* Whether a caller may read some name that the pattern matches. */
bool redrpc_may_read_pattern(const redrpc_store_service *store, const redrpc_call *call,
                             const redrpc_pattern *pattern);

/* An option that is none counts as left out, unless that could make a write do more. */
static inline const redbin_value *unless_none(const redbin_value *value)
{
    return redbin_type_of(value) == REDBIN_NONE ? NULL : value;
}

#endif
