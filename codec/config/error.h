/* What is wrong with something that a person typed. */
#ifndef CODEC_CONFIG_ERROR_H
#define CODEC_CONFIG_ERROR_H

#include <redbin/api.h>

/* Filled only on failure. Wherever a function takes one, NULL is allowed. */
typedef struct redrpc_config_error {
    char message[512]; /* may quote the input, whatever bytes that holds */
} redrpc_config_error;

/* Fills an error, and returns false. Its former message may be among the arguments. */
bool redrpc_config_fail(redrpc_config_error *error, const char *format, ...) REDBIN_PRINTF(2, 3);

#endif
