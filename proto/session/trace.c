#include "proto/session/trace.h"

#include <string.h>

enum {
    TRACE_ID = 3,
    TRACE_ID_LENGTH = 32,
    PARENT_ID = TRACE_ID + TRACE_ID_LENGTH + 1,
    PARENT_ID_LENGTH = 16,
    FLAGS = PARENT_ID + PARENT_ID_LENGTH + 1
};

static bool has_shape(const char *text)
{
    for (size_t i = 0; i < TRACE_LENGTH; i++) {
        bool is_digit = (text[i] >= '0' && text[i] <= '9') || (text[i] >= 'a' && text[i] <= 'f');
        if (i == TRACE_ID - 1 || i == PARENT_ID - 1 || i == FLAGS - 1 ? text[i] != '-' : !is_digit)
            return false;
    }
    return strncmp(text, "ff", 2) != 0 && strspn(text + TRACE_ID, "0") < TRACE_ID_LENGTH &&
           strspn(text + PARENT_ID, "0") < PARENT_ID_LENGTH;
}

bool redrpc_trace_parse(redrpc_trace *trace, const char *text, size_t size)
{
    trace->text[0] = '\0';
    if (size < TRACE_LENGTH || !has_shape(text))
        return false;
    bool is_later_version = strncmp(text, "00", 2) != 0;
    if (size > TRACE_LENGTH && !(is_later_version && text[TRACE_LENGTH] == '-'))
        return false;

    memcpy(trace->text, text, TRACE_LENGTH);
    trace->text[TRACE_LENGTH] = '\0';
    /* Of a later version, only the ids and the flag `sampled` are known to mean the same. */
    if (is_later_version) {
        bool sampled = strchr("13579bdf", text[FLAGS + 1]);
        memcpy(trace->text, "00", 2);
        memcpy(trace->text + FLAGS, sampled ? "01" : "00", 2);
    }
    return true;
}
