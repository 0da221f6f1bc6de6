/* redbin explain: what each byte of a file means. */
#include "codec/cli/input.h"

#include <string.h>

enum {
    BYTES_A_ROW = 8,
    ROWS_A_PART = 4,
    DEEPEST_INDENT = 16,
    PREVIEW_SIZE = 60
};

typedef struct dump {
    const input *in;
    bool colour;
} dump;

static void put_bytes(const dump *d, size_t offset, size_t count)
{
    char text[32];
    put_coloured(d->colour, COLOUR_FAINT, text,
                 (size_t)snprintf(text, sizeof text, "%8zu", offset));
    putchar(' ');
    for (size_t i = 0; i < count; i++)
        printf(" %02X", d->in->bytes.data[offset + i]);
}

/* The meaning stands beside the first row of the bytes; the middle of a long run is left out. */
static void put_part(const dump *d, size_t offset, size_t size, size_t depth, const char *colour,
                     const char *meaning)
{
    size_t count = size < BYTES_A_ROW ? size : BYTES_A_ROW;
    size_t indent = 2 * (depth < DEEPEST_INDENT ? depth : DEEPEST_INDENT);
    put_bytes(d, offset, count);
    printf("%*s", (int)(3 * (BYTES_A_ROW - count) + 2 + indent), "");
    redbin_buffer safe = {0};
    if (redbin_escape(&safe, meaning, strlen(meaning)))
        put_coloured(d->colour, colour, (const char *)safe.data, safe.size);
    redbin_buffer_free(&safe);
    putchar('\n');

    for (size_t done = count; done < size; done += BYTES_A_ROW) {
        if (done == ROWS_A_PART * BYTES_A_ROW && size - done > BYTES_A_ROW) {
            printf("%8s  (%zu more bytes)\n", "", size - done);
            return;
        }
        put_bytes(d, offset + done, size - done < BYTES_A_ROW ? size - done : BYTES_A_ROW);
        putchar('\n');
    }
}

static void put_fault(const dump *d, const redbin_error *error)
{
    size_t size = d->in->bytes.size;
    size_t offset = error->offset < size ? error->offset : size;
    char meaning[sizeof error->message + 16];
    snprintf(meaning, sizeof meaning, "fault: %s", error->message);
    put_part(d, offset, size - offset < BYTES_A_ROW ? size - offset : BYTES_A_ROW, 0, COLOUR_RED,
             meaning);
}

/* The other formats are shown as one part, up to any fault. */
static bool explain_whole(const dump *d, input *in, redbin_error *error)
{
    bool valid = input_decode(in, error);
    const char *preview = redbin_mold_part(in->graph, in->value, PREVIEW_SIZE);
    char meaning[PREVIEW_SIZE + 64];
    snprintf(meaning, sizeof meaning, "format %s%s%s", redbin_format_name(in->options.format),
             preview ? ": " : "", preview ? preview : "");
    put_part(d, 0, valid || error->offset > in->bytes.size ? in->bytes.size : error->offset, 0,
             NULL, meaning);
    return valid;
}

static verdict run_explain(const invocation *call)
{
    input in;
    verdict result = input_read(&in, call->files[0], call);
    if (result == SUCCESS) {
        const dump d = {&in, call->colour};
        redbin_error error;
        printf("%8s  %-*s %s\n", "offset", 3 * BYTES_A_ROW, "bytes", "meaning");
        if (!explain_whole(&d, &in, &error)) {
            put_fault(&d, &error);
            result = complain_of(in.path, &error);
        }
    }
    input_free(&in);
    return result;
}

const command explain_command = {
    .name = "explain",
    .operands = "FILE",
    .summary = "Show each record's offset, bytes and meaning",
    .details = "A broken file is shown up to its fault, and the exit status is then 1.\n",
    .examples = "  redbin explain crashes-red.redbin | tail\n"
                "  echo '[1 \"a\"]' | redbin convert --to compact - - | redbin explain -\n",
    .takes = TAKES_COLOUR,
    .least_files = 1,
    .most_files = 1,
    .run = run_explain,
};
