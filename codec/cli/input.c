#include "codec/cli/input.h"

#include <redbin/json.h>

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

enum {
    READ_SIZE = 1 << 16
};

/* Returns an errno, or 0. It stops soon after `limit` bytes, since a pipe may never end. */
static int read_all(int descriptor, size_t limit, redbin_buffer *bytes)
{
    while (bytes->size <= limit) {
        if (!redbin_buffer_reserve(bytes, READ_SIZE))
            return ENOMEM;
        ssize_t size = read(descriptor, bytes->data + bytes->size, READ_SIZE);
        if (size == 0)
            break;
        if (size < 0 && errno != EINTR)
            return errno;
        bytes->size += size < 0 ? 0 : (size_t)size;
    }
    return 0;
}

static bool has_suffix(const char *path, const char *suffix)
{
    const char *dot = strrchr(path, '.');
    return dot && strcasecmp(dot, suffix) == 0;
}

/* The content decides. Nearly any text is Red text, though, so there the name is heard too. */
static redbin_format detect(const input *in)
{
    static const char magic[] = "REDBIN";
    redbin_format format = redbin_format_detect(in->bytes.data, in->bytes.size);
    if (format != REDBIN_FORMAT_RED && format != REDBIN_FORMAT_JSON)
        return format;
    if (has_suffix(in->path, ".json"))
        return REDBIN_FORMAT_JSON;
    if (has_suffix(in->path, ".red"))
        return REDBIN_FORMAT_RED;
    bool is_cut_short =
        in->bytes.size < sizeof magic && memcmp(in->bytes.data, magic, in->bytes.size) == 0;
    return is_cut_short || has_suffix(in->path, ".redbin") ? REDBIN_FORMAT_DEFAULT : format;
}

verdict input_read(input *in, const char *path, const invocation *call)
{
    *in = (input){.path = path, .options = call->read};
    size_t limit = call->read.max_size ? call->read.max_size : REDBIN_DEFAULT_MAX_SIZE;
    bool is_stdin = strcmp(path, "-") == 0;
    int descriptor = is_stdin ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    int failure = descriptor < 0 ? errno : read_all(descriptor, limit, &in->bytes);
    if (descriptor >= 0 && !is_stdin)
        close(descriptor);

    const char *name = display_name(path);
    if (failure)
        return complain(TROUBLE, "cannot read %s: %s", name, strerror(failure));
    if (in->bytes.size > limit)
        return complain(INVALID, "%s: longer than the size limit of %zu bytes (see --max-size)",
                        name, limit);
    if (in->bytes.size == 0 && in->options.format != REDBIN_FORMAT_RED)
        return complain(INVALID, "%s is empty", name);
    if (in->options.format == REDBIN_FORMAT_AUTO)
        in->options.format = detect(in);
    in->options.borrow_input = true;
    return SUCCESS;
}

bool input_decode(input *in, redbin_error *error)
{
    in->graph = redbin_graph_new();
    if (!in->graph) {
        *error = *redbin_graph_error(NULL);
        return false;
    }
    in->value = (in->options.format == REDBIN_FORMAT_JSON ? redbin_json_read : redbin_read)(
        in->graph, in->bytes.data, in->bytes.size, &in->options, error);
    return in->value;
}

verdict input_load(input *in, const char *path, const invocation *call)
{
    redbin_error error;
    verdict result = input_read(in, path, call);
    return result != SUCCESS || input_decode(in, &error) ? result : complain_of(path, &error);
}

void input_free(input *in)
{
    redbin_graph_free(in->graph);
    redbin_buffer_free(&in->bytes);
}
