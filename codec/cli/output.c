#include "codec/cli/output.h"

#include "codec/platform/file.h"
#include "codec/platform/write.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* The functions here return an errno, or 0, or this. */
enum {
    IS_TERMINAL = -1,
    MAX_LINKS = 40
};

static int write_all(int descriptor, const redbin_buffer *bytes, bool is_text)
{
    if (!is_text && isatty(descriptor))
        return IS_TERMINAL;
    return redrpc_write_all(descriptor, bytes->data, bytes->size) ? 0 : errno;
}

/* The open descriptor that a path such as /dev/fd/1 names, or -1. */
static int descriptor_named(const char *path)
{
    static const char *const folders[] = {DESCRIPTOR_FOLDERS};
    for (size_t i = 0; i < sizeof folders / sizeof *folders; i++) {
        size_t size = strlen(folders[i]);
        if (strncmp(path, folders[i], size) != 0)
            continue;
        char *end;
        long number = strtol(path + size, &end, 10);
        if (end > path + size && !*end && number >= 0 && number <= INT_MAX)
            return (int)number;
    }
    return -1;
}

/* Puts `name` in the place of the path's last part, or of all of it if `name` is absolute. */
static int move_to(char path[PATH_MAX], const char *name)
{
    size_t kept = redrpc_path_is_absolute(name) ? 0 : redrpc_folder_size(path);
    int size = snprintf(path + kept, PATH_MAX - kept, "%s", name);
    return (size_t)size < PATH_MAX - kept ? 0 : ENAMETOOLONG;
}

/* A link stays, and the file behind it is replaced, or made if there is none. */
static int follow_links(char path[PATH_MAX])
{
    for (int links = 0; links < MAX_LINKS; links++) {
        char target[PATH_MAX];
        ssize_t size = descriptor_named(path) < 0 ? readlink(path, target, sizeof target - 1) : -1;
        if (size < 0)
            return 0;
        target[size] = '\0';
        int failure = move_to(path, target);
        if (failure)
            return failure;
    }
    return ELOOP;
}

/* If the group cannot be kept, its rights do not pass to another. */
static int take_over_rights(int descriptor, const struct stat *former)
{
    mode_t mask = umask(0);
    umask(mask);
    mode_t mode = former ? former->st_mode & 0777 : 0666 & ~mask;
    if (former && fchown(descriptor, former->st_uid, former->st_gid) != 0 &&
        fchown(descriptor, (uid_t)-1, former->st_gid) != 0)
        mode = (mode_t)((mode & ~(mode_t)S_IRWXG) | (mode & S_IRWXO) << 3);
    /* Some file systems have no rights to set. */
    return fchmod(descriptor, mode) == 0 || errno == EPERM || errno == ENOTSUP ? 0 : errno;
}

static int write_and_rename(char *draft, const char *path, const struct stat *former,
                            const redbin_buffer *bytes)
{
    int descriptor = mkstemp(draft);
    if (descriptor < 0)
        return errno;
    int failure = write_all(descriptor, bytes, true);
    if (!failure)
        failure = take_over_rights(descriptor, former);
    if (!failure && fsync(descriptor) != 0 && errno != EINVAL)
        failure = errno;
    if (close(descriptor) != 0 && !failure)
        failure = errno;
    if (!failure && rename(draft, path) != 0)
        failure = errno;
    if (failure)
        unlink(draft);
    return failure;
}

static int replace_file(const char path[PATH_MAX], const struct stat *former,
                        const redbin_buffer *bytes)
{
    if (former && access(path, W_OK) != 0)
        return errno;
    char draft[PATH_MAX];
    memcpy(draft, path, PATH_MAX);
    int failure = move_to(draft, ".redbin-XXXXXX");
    if (failure)
        return failure;

    /* Signals wait, so that none leaves the draft behind. */
    sigset_t all;
    sigset_t former_mask;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &former_mask);
    failure = write_and_rename(draft, path, former, bytes);
    sigprocmask(SIG_SETMASK, &former_mask, NULL);
    return failure;
}

/* A device or a pipe cannot be replaced. */
static int write_in_place(const char *path, const redbin_buffer *bytes, bool is_text)
{
    int descriptor = open(path, O_WRONLY | O_NOCTTY | O_CLOEXEC);
    if (descriptor < 0)
        return errno;
    int failure = write_all(descriptor, bytes, is_text);
    return close(descriptor) != 0 && !failure ? errno : failure;
}

static int write_to_path(const char *given, const redbin_buffer *bytes, bool is_text)
{
    char path[PATH_MAX] = "";
    int failure = move_to(path, given);
    if (failure || (failure = follow_links(path)) != 0)
        return failure;
    if (descriptor_named(path) >= 0)
        return write_all(descriptor_named(path), bytes, is_text);

    struct stat former;
    if (stat(given, &former) != 0)
        return errno == ENOENT ? replace_file(path, NULL, bytes) : errno;
    return S_ISREG(former.st_mode) ? replace_file(path, &former, bytes)
                                   : write_in_place(given, bytes, is_text);
}

verdict output_write(const char *path, const redbin_buffer *bytes, bool is_text)
{
    bool is_stdout = strcmp(path, "-") == 0;
    int failure =
        is_stdout ? write_all(STDOUT_FILENO, bytes, is_text) : write_to_path(path, bytes, is_text);
    if (failure == IS_TERMINAL)
        return complain(TROUBLE, "a binary format is not written to a terminal; name a file, or "
                                 "use a pipe");
    if (failure)
        return complain(TROUBLE, "cannot write %s: %s", is_stdout ? "standard output" : path,
                        strerror(failure));
    return SUCCESS;
}

verdict output_value(const char *path, redbin_buffer *bytes, redbin_format format)
{
    bool is_text = format == REDBIN_FORMAT_RED || format == REDBIN_FORMAT_JSON;
    if (is_text && !redbin_buffer_append(bytes, "\n", 1))
        return complain(TROUBLE, "out of memory");
    return output_write(path, bytes, is_text);
}
