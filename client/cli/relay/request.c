#include "client/cli/relay/request.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define START "POST /session"
#define LONGEST_WAIT (20 * SECOND)

enum {
    LARGEST_HEAD = 4096
};

static request_kind refuse(request *self, int status, const char *reason)
{
    self->status = status;
    self->refusal = reason;
    return REQUEST_REFUSED;
}

/* The start of a header's value, or NULL. */
static const char *header(const char *head, const char *name)
{
    size_t size = strlen(name);
    for (const char *line = head; (line = strstr(line, "\r\n"));) {
        line += 2;
        if (strncasecmp(line, name, size) == 0 && line[size] == ':')
            return line + size + 1 + strspn(line + size + 1, " \t");
    }
    return NULL;
}

static bool starts_with(const char *text, const char *start)
{
    return text && strncasecmp(text, start, strlen(start)) == 0;
}

/* Up to ten digits, and then one of `ends`. */
static bool read_number(const char *text, const char *ends, uint64_t *number)
{
    size_t digits = strspn(text, "0123456789");
    *number = strtoull(text, NULL, 10);
    return digits > 0 && digits <= 10 && strchr(ends, text[digits]);
}

static bool read_target(request *self, const char *rest)
{
    size_t size = strcspn(rest, "? ");
    if (size > 0)
        snprintf(self->session_id, sizeof self->session_id, "%.*s", (int)size - 1, rest + 1);
    uint64_t milliseconds = LONGEST_WAIT / MILLISECOND;
    if (starts_with(rest + size, "?wait=") &&
        !read_number(rest + size + strlen("?wait="), " &", &milliseconds))
        return false;
    self->wait =
        milliseconds * MILLISECOND < LONGEST_WAIT ? milliseconds * MILLISECOND : LONGEST_WAIT;
    return true;
}

request_kind request_parse(request *self, const byte_queue *input)
{
    char head[LARGEST_HEAD + 1];
    size_t size = queue_size(input) < LARGEST_HEAD ? queue_size(input) : LARGEST_HEAD;
    memcpy(head, queue_front(input), size);
    head[size] = '\0';
    size_t start = strlen(START);
    if (strncmp(head, START, size < start ? size : start) != 0 ||
        (size > start && !strchr("/? ", head[start])))
        return REQUEST_FOREIGN;

    char *end = strstr(head, "\r\n\r\n");
    if (!end)
        return size < LARGEST_HEAD ? REQUEST_INCOMPLETE
                                   : refuse(self, 431, "the request's head is too large");
    end[2] = '\0';
    *self = (request){.head_size = (size_t)(end - head) + 4,
                      .expects_continue = starts_with(header(head, "Expect"), "100-continue")};
    const char *length = header(head, "Content-Length");
    uint64_t body_size = 0;
    if (header(head, "Origin"))
        return refuse(self, 403, "a web page may not use a relay");
    if (!starts_with(header(head, "Content-Type"), "application/x-redbin"))
        return refuse(self, 415, "the content type must be application/x-redbin");
    if (header(head, "Transfer-Encoding"))
        return refuse(self, 411, "a relay needs a Content-Length");
    if ((length && !read_number(length, " \r", &body_size)) || !read_target(self, head + start))
        return refuse(self, 400, "the Content-Length or the wait is not a number");
    self->body_size = body_size < SIZE_MAX / 2 ? (size_t)body_size : SIZE_MAX / 2;
    return REQUEST_VALID;
}
