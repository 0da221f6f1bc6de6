#include "proto/auth/secret_file.h"

#include "codec/platform/file.h"
#include "codec/platform/process.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MAX_FILE_SIZE = 1 << 20
};

static bool cannot_read(const char *path, const char *cause, redrpc_error *error)
{
    return redrpc_error_set(error, REDRPC_ERROR, "cannot read the key file %s: %s", path, cause);
}

static bool is_within(const char *real_path, const char *folder)
{
    char real_folder[PATH_MAX];
    if (!folder || !realpath(folder, real_folder))
        return false;
    size_t size = strlen(real_folder);
    return strncmp(real_path, real_folder, size) == 0 && real_path[size] == '/';
}

/*
 * systemd grants a credential by an ACL, which shows as group access, and container engines mount
 * secrets readable by all within the container. There the mode is not the user's to mend.
 */
static bool is_managed(const char *path)
{
    char real_path[PATH_MAX];
    return realpath(path, real_path) &&
           (is_within(real_path, redrpc_trusted_variable("CREDENTIALS_DIRECTORY")) ||
            is_within(real_path, "/run/credentials") || is_within(real_path, "/run/secrets"));
}

static bool check_status(const char *path, const struct stat *status, redrpc_error *error)
{
    if (!S_ISREG(status->st_mode) && !S_ISFIFO(status->st_mode))
        return cannot_read(path, "it is not a file", error);
    bool readable = status->st_mode & (S_IRGRP | S_IROTH);
    bool writable = status->st_mode & (S_IWGRP | S_IWOTH);
    if ((!readable && !writable) || is_managed(path))
        return true;
    const char *quote = strpbrk(path, " \t\"$&()*;<>?[\\]`|") ? SHELL_QUOTE : "";
    return redrpc_error_set(error, REDRPC_ERROR,
                            "other users can %s the key file %s; mend it with: %s%s%s%s%s",
                            readable ? "read" : "change", path, MAKE_PRIVATE_BEFORE, quote, path,
                            quote, MAKE_PRIVATE_AFTER);
}

/* Reads to the end, and returns NULL or what went wrong. `text` has room for one more byte. */
static const char *read_whole(int file, char *text, size_t limit, size_t *size)
{
    for (*size = 0; *size <= limit;) {
        ssize_t count = read(file, text + *size, limit + 1 - *size);
        if (count == 0) {
            text[*size] = '\0';
            return NULL;
        }
        if (count > 0)
            *size += (size_t)count;
        else if (errno != EINTR)
            return strerror(errno);
    }
    return limit == MAX_FILE_SIZE ? "it is larger than 1 MiB" : "it is still being written";
}

static char *read_opened(int file, const char *path, size_t *size, redrpc_error *error)
{
    struct stat status;
    if (fstat(file, &status) != 0 || fcntl(file, F_SETFL, 0) != 0) {
        cannot_read(path, strerror(errno), error);
        return NULL;
    }
    if (!check_status(path, &status, error))
        return NULL;

    bool size_is_known = S_ISREG(status.st_mode) && status.st_size < MAX_FILE_SIZE;
    size_t limit = size_is_known ? (size_t)status.st_size : MAX_FILE_SIZE;
    char *text = sodium_malloc(limit + 1);
    const char *fault = text ? read_whole(file, text, limit, size) : "out of memory";
    if (!fault)
        return text;
    sodium_free(text);
    cannot_read(path, fault, error);
    return NULL;
}

char *redrpc_secret_file_read(const char *path, size_t *size, redrpc_error *error)
{
    /* Without O_NONBLOCK, a named pipe that has no writer would hang a reload. */
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
    if (file < 0) {
        cannot_read(path, strerror(errno), error);
        return NULL;
    }
    char *text = read_opened(file, path, size, error);
    close(file);
    return text;
}
