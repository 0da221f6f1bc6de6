/* Giving payloads to a real Red console, which is started again whenever one kills it. */
#ifndef TESTS_CODEC_RED_LOADER_H
#define TESTS_CODEC_RED_LOADER_H

#include <redbin/buffer.h>

typedef enum red_fate {
    RED_LOADED,
    RED_REFUSED, /* with an error */
    RED_DIED
} red_fate;

typedef struct red_trial {
    char name[64];
    redbin_buffer payload;
    red_fate fate;
    char
        *report; /* the error's id; or in mode "save", the value saved again and its text, in hex */
} red_trial;

/* A list of red_trial in a buffer. It takes over the payload. */
void red_trials_add(redbin_buffer *trials, const char *name, redbin_buffer payload);
red_trial *red_trials(const redbin_buffer *trials, size_t *count);
void red_trials_free(redbin_buffer *trials);

/* Each payload is loaded and molded. The mode is "save", "collect" (after each one), "quick", or
 * "use": it is also kept through collections, compared, copied and saved again. */
void red_trials_run(const redbin_buffer *trials, const char *console, const char *mode);

/* Adds what the console writes for each case of a file; nothing if it lacks the form. */
void red_trials_add_saved(redbin_buffer *trials, const char *console, const char *cases_path,
                          bool compact);

#endif
