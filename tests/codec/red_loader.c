#include "tests/codec/red_loader.h"

#include "tests/support/corpus.h"
#include "tests/support/files.h"
#include "tests/support/process.h"
#include "tests/support/suite.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char load_script[] = SOURCE_DIR "/tests/codec/load-each.red";
static const char save_script[] = SOURCE_DIR "/tests/codec/save-each.red";

enum {
    BATCH = 2000
};

void red_trials_add(redbin_buffer *trials, const char *name, redbin_buffer payload)
{
    red_trial trial = {.payload = payload};
    snprintf(trial.name, sizeof trial.name, "%s", name);
    if (!redbin_buffer_append(trials, &trial, sizeof trial))
        ck_abort_msg("out of memory");
}

red_trial *red_trials(const redbin_buffer *trials, size_t *count)
{
    *count = trials->size / sizeof(red_trial);
    return (red_trial *)trials->data;
}

void red_trials_free(redbin_buffer *trials)
{
    size_t count;
    red_trial *list = red_trials(trials, &count);
    for (size_t i = 0; i < count; i++) {
        redbin_buffer_free(&list[i].payload);
        free(list[i].report);
    }
    redbin_buffer_free(trials);
}

/* The rest of the next line that has this mark, cut off in place; or NULL. */
static char *next_marked(char **text, const char *mark)
{
    char *line = strstr(*text, mark), *end = line ? strchr(line, '\n') : NULL;
    if (!end)
        return NULL;
    *end = '\0';
    *text = end + 1;
    return line + strlen(mark);
}

/* Returns how many of the trials now have their fate. */
static size_t run_batch(red_trial *list, size_t count, const char *console, const char *mode)
{
    redbin_buffer frames = {0};
    for (size_t i = 0; i < count; i++) {
        uint32_t size = htonl((uint32_t)list[i].payload.size);
        if (!redbin_buffer_append(&frames, &size, sizeof size) ||
            !redbin_buffer_append(&frames, list[i].payload.data, list[i].payload.size))
            ck_abort_msg("out of memory");
    }
    const char *path = scratch_path("frames");
    file_write(path, frames.data, frames.size);
    redbin_buffer_free(&frames);

    outcome result = process_run(COMMAND("timeout", "100", console, load_script, path, mode), NULL);
    size_t done = 0;
    char *text = result.out, *line;
    for (; done < count && (line = next_marked(&text, "fate: ")); done++) {
        list[done].fate = strncmp(line, "loaded", 6) == 0 ? RED_LOADED : RED_REFUSED;
        list[done].report = strdup(strchr(line, ' ') ? strchr(line, ' ') + 1 : "");
    }
    if (!strstr(text, "fate: end")) {
        done += done < count;
        free(list[done - 1].report);
        list[done - 1].fate = RED_DIED;
        list[done - 1].report = strndup(text, 200);
    }
    outcome_free(&result);
    return done;
}

void red_trials_run(const redbin_buffer *trials, const char *console, const char *mode)
{
    size_t count;
    red_trial *list = red_trials(trials, &count);
    for (size_t done = 0; done < count;)
        done += run_batch(list + done, count - done < BATCH ? count - done : BATCH, console, mode);
}

void red_trials_add_saved(redbin_buffer *trials, const char *console, const char *cases_path,
                          bool compact)
{
    outcome result = process_run(COMMAND("timeout", "100", console, save_script, cases_path,
                                         compact ? "compact" : "default"),
                                 NULL);
    ck_assert_msg(result.status == 0 && !strstr(result.out, "***"), "Red failed: %.300s",
                  result.out + (result.out_size > 300 ? result.out_size - 300 : 0));
    char *text = result.out;
    for (char *line; (line = next_marked(&text, "case: "));) {
        char *hex = strchr(line, ' ');
        *hex++ = '\0';
        red_trials_add(trials, line, bytes_from_hex(hex));
    }
    outcome_free(&result);
}
