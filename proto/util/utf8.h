/* Keeping text valid UTF-8 where it was cut to fit, or came from outside. */
#ifndef PROTO_UTIL_UTF8_H
#define PROTO_UTIL_UTF8_H

#include <stddef.h>
#include <stdint.h>

/* The size of the well-formed character at the start of NUL-ended text, or 0. */
size_t redrpc_utf8_decode(const char *text, uint32_t *code_point);
/* Writes up to four bytes, and returns how many. */
size_t redrpc_utf8_encode(uint32_t code_point, char *out);
/* Replaces with '?' each byte that is not part of a well-formed character. */
void redrpc_utf8_mend(char *text);

#endif
