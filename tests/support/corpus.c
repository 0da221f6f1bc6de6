#include "tests/support/corpus.h"

#include "tests/support/files.h"

#include <check.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_CASES = 256
};

static struct corpus {
    const char *path;
    redbin_buffer text;
    corpus_case cases[MOST_CASES];
    size_t count;
} corpora[CORPUS_WRITERS] = {
    [RED_0_6_6] = {.path = DATA_DIR "/red-0.6.6.tsv"},
    [RED_2026_DEFAULT] = {.path = DATA_DIR "/red-2026-default.tsv"},
    [RED_2026_COMPACT] = {.path = DATA_DIR "/red-2026-compact.tsv"},
    [RED_2021] = {.path = DATA_DIR "/red-2021.tsv"},
};

redbin_buffer bytes_from_hex(const char *hex)
{
    redbin_buffer bytes = {0};
    for (hex += strspn(hex, " "); hex[0] && hex[1]; hex += 2 + strspn(hex + 2, " ")) {
        uint8_t byte = (uint8_t)strtoul((char[]){hex[0], hex[1], 0}, NULL, 16);
        if (!redbin_buffer_append(&bytes, &byte, 1))
            abort();
    }
    return bytes;
}

static void load(struct corpus *corpus)
{
    corpus->text = file_read(corpus->path);
    char *rest = (char *)corpus->text.data;
    for (char *line; (line = strsep(&rest, "\n")) && *line && corpus->count < MOST_CASES;) {
        corpus_case *next = &corpus->cases[corpus->count++];
        next->name = strsep(&line, "\t");
        next->payload = bytes_from_hex(strsep(&line, "\t"));
        next->red_loads = strcmp(strsep(&line, "\t"), "loads") == 0;
        next->mold = line ? line : "";
    }
}

const corpus_case *corpus_cases(corpus_writer writer, size_t *count)
{
    struct corpus *corpus = &corpora[writer];
    if (corpus->count == 0)
        load(corpus);
    *count = corpus->count;
    return corpus->cases;
}

const corpus_case *corpus_find(corpus_writer writer, const char *name)
{
    size_t count;
    const corpus_case *cases = corpus_cases(writer, &count);
    for (size_t i = 0; i < count; i++)
        if (strcmp(cases[i].name, name) == 0)
            return &cases[i];
    ck_abort_msg("%s has no case %s", corpora[writer].path, name);
    return NULL;
}
