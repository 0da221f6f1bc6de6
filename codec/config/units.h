/* Counts, sizes and times as people write them, whatever the locale. */
#ifndef CODEC_CONFIG_UNITS_H
#define CODEC_CONFIG_UNITS_H

#include "codec/config/error.h"
#include "codec/platform/time.h"

/* Each takes 0 too: the range is the caller's to check. An error quotes the text. */

/* 4096 or 16_384. */
bool redrpc_parse_count(const char *text, uint64_t *count, redrpc_config_error *error);
/* 512, 16MiB, 1.5 GiB or 64k. K, M and G are KiB, MiB and GiB; kB, MB and GB count in 1000s. */
bool redrpc_parse_size(const char *text, uint64_t *bytes, redrpc_config_error *error);
/* The same, but kB, MB and GB count in 1024s too, as the limits of the redbin tool always have. */
bool redrpc_parse_binary_size(const char *text, uint64_t *bytes, redrpc_config_error *error);
/* 250ms, 30s, 1.5 min, 1h30m, or Red's 0:00:30. A bare number is seconds. */
bool redrpc_parse_time(const char *text, redrpc_time *time, redrpc_config_error *error);

typedef struct redrpc_amount {
    char text[32];
} redrpc_amount;

/* In the largest unit that shows it exactly, so that it reads back: 16MiB, 90s. */
redrpc_amount redrpc_format_size(uint64_t bytes);
redrpc_amount redrpc_format_time(redrpc_time time);

#endif
