#include "codec/cli/input.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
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
    redbin_error error;
    if (!redbin_file_prepare(&in->bytes, path, &in->options.format, &error))
        return in->bytes.size > 0
                   ? complain_of(path, &error)
                   : complain(INVALID, "%s is empty; only with --from red is that []", name);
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
    in->value = redbin_read(in->graph, in->bytes.data, in->bytes.size, &in->options, error);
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
