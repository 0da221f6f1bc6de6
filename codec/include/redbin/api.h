/* Markers that every public header uses. */
#ifndef REDBIN_API_H
#define REDBIN_API_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define REDBIN_API __attribute__((visibility("default")))
#define REDBIN_PRINTF(format_index, first_index) \
    __attribute__((format(printf, format_index, first_index)))

/* clang-format off */
#ifdef __cplusplus
#define REDBIN_BEGIN_DECLS extern "C" {
#define REDBIN_END_DECLS }
#else
#define REDBIN_BEGIN_DECLS
#define REDBIN_END_DECLS
#endif
/* clang-format on */

#endif
