/* Markers that every public header uses. */
#ifndef REDBIN_API_H
#define REDBIN_API_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef _WIN32
#define REDBIN_API __declspec(dllexport)
#define REDBIN_ONE_COPY __declspec(selectany)
#define REDBIN_PRINTF_STYLE gnu_printf
#else
#define REDBIN_API __attribute__((visibility("default")))
#define REDBIN_ONE_COPY __attribute__((weak))
#define REDBIN_PRINTF_STYLE printf
#endif
#define REDBIN_PRINTF(format_index, first_index) \
    __attribute__((format(REDBIN_PRINTF_STYLE, format_index, first_index)))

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
