/* redbin explain: what each byte of a file means. */
#include "codec/cli/input.h"

#include <redbin/explain.h>

#include <string.h>

enum {
    BYTES_A_ROW = 8,
    ROWS_A_FIELD = 4,
    DEEPEST_INDENT = 16,
    PREVIEW_SIZE = 60
};

typedef struct dump {
    bool colour;
    bool expanded; /* whether offsets have left the file for its expanded payload */
} dump;

/* Writes the row that starts `done` bytes into the field, and returns how many bytes it has. */
static size_t put_row(const dump *d, const redbin_field *field, size_t done)
{
    char offset[32];
    snprintf(offset, sizeof offset, "%8zu ", field->offset + done);
    put_coloured(d->colour, COLOUR_FAINT, offset, strlen(offset));
    size_t count = field->size - done < BYTES_A_ROW ? field->size - done : BYTES_A_ROW;
    for (size_t i = 0; i < count; i++)
        printf(" %02X", field->bytes[done + i]);
    return count;
}

/* The meaning stands beside the first row, and only the start of a long field is shown. */
static void put_field(const dump *d, const redbin_field *field, const char *colour)
{
    size_t done = put_row(d, field, 0);
    size_t indent = 2 * (field->depth < DEEPEST_INDENT ? field->depth : DEEPEST_INDENT);
    printf("%*s", (int)(3 * (BYTES_A_ROW - done) + 2 + indent), "");
    redbin_buffer safe = {0};
    if (redbin_escape(&safe, field->meaning, strlen(field->meaning)))
        put_coloured(d->colour, colour, (const char *)safe.data, safe.size);
    redbin_buffer_free(&safe);
    putchar('\n');

    for (int row = 1; done < field->size; row++) {
        if (row == ROWS_A_FIELD && field->size - done > BYTES_A_ROW) {
            printf("%8s  (%zu more bytes)\n", "", field->size - done);
            return;
        }
        done += put_row(d, field, done);
        putchar('\n');
    }
}

static void explain_field(const redbin_field *field, void *context)
{
    dump *d = context;
    if (field->expanded && !d->expanded)
        puts("The payload follows as it expands, with the offsets of an uncompressed file.");
    d->expanded |= field->expanded;
    put_field(d, field, field->starts_record ? COLOUR_BOLD : NULL);
}

/* The other formats are shown as one field, up to any fault. */
static bool explain_whole(const dump *d, input *in, redbin_error *error)
{
    bool valid = input_decode(in, error);
    const char *preview = redbin_mold_part(in->graph, in->value, PREVIEW_SIZE);
    char meaning[PREVIEW_SIZE + 64];
    snprintf(meaning, sizeof meaning, "format %s%s%s", redbin_format_name(in->options.format),
             preview ? ": " : "", preview ? preview : "");
    size_t size = valid || error->offset > in->bytes.size ? in->bytes.size : error->offset;
    put_field(d, &(redbin_field){.size = size, .bytes = in->bytes.data, .meaning = meaning}, NULL);
    return valid;
}

static void put_fault(const dump *d, const redbin_buffer *file, const redbin_error *error)
{
    char meaning[sizeof error->message + 16];
    snprintf(meaning, sizeof meaning, "fault: %s", error->message);
    redbin_field fault = {.offset = error->offset, .meaning = meaning};
    if (!d->expanded && fault.offset < file->size) {
        size_t left = file->size - fault.offset;
        fault.bytes = file->data + fault.offset;
        fault.size = left < BYTES_A_ROW ? left : BYTES_A_ROW;
    }
    put_field(d, &fault, COLOUR_RED);
}

static verdict explain(input *in, bool colour)
{
    dump d = {.colour = colour};
    redbin_format format = in->options.format;
    bool is_redbin = format == REDBIN_FORMAT_DEFAULT || format == REDBIN_FORMAT_COMPACT ||
                     format == REDBIN_FORMAT_V1;
    redbin_error error;
    printf("%8s  %-*s %s\n", "offset", 3 * BYTES_A_ROW, "bytes", "meaning");
    if (is_redbin ? redbin_explain(in->bytes.data, in->bytes.size, &in->options, explain_field, &d,
                                   &error)
                  : explain_whole(&d, in, &error))
        return SUCCESS;
    put_fault(&d, &in->bytes, &error);
    return complain_of(in->path, &error);
}

static verdict run_explain(const invocation *call)
{
    input in;
    verdict result = input_read(&in, call->files[0], call);
    if (result == SUCCESS)
        result = explain(&in, call->colour);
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
