/* redrpc keygen */
#include "client/cli/tool/output.h"
#include "client/cli/tool/tool.h"
#include "codec/platform/file.h"
#include "codec/platform/write.h"
#include "proto/auth/keyring.h"
#include "proto/auth/secret_file.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <libgen.h>
#include <limits.h>
#include <signal.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct new_key {
    const char *name;
    const char *rights[RIGHT_COUNT]; /* lists of names, or NULL */
    uint64_t rate, max_calls;        /* 0 for no limit */
} new_key;

/* Not through stdio, whose buffers would keep the secret. */
static bool write_key(int file, const new_key *key)
{
    struct {
        uint8_t bytes[SECRET_SIZE];
        char digits[2 * SECRET_SIZE + 1];
    } *secret = sodium_malloc(sizeof *secret);
    if (!secret)
        return false;
    randombytes_buf(secret->bytes, sizeof secret->bytes);
    sodium_bin2hex(secret->digits, sizeof secret->digits, secret->bytes, sizeof secret->bytes);
    bool written = dprintf(file, "[key %s]\nsecret = ", key->name) > 0 &&
                   redrpc_write_all(file, secret->digits, sizeof secret->digits - 1) &&
                   redrpc_write_all(file, "\n", 1);
    for (redrpc_right right = 0; right < RIGHT_COUNT && written; right++)
        written = !key->rights[right] ||
                  dprintf(file, "%s = %s\n", redrpc_right_name(right), key->rights[right]) > 0;
    written = written && (!key->rate || dprintf(file, "rate = %" PRIu64 "\n", key->rate) > 0) &&
              (!key->max_calls || dprintf(file, "max-calls = %" PRIu64 "\n", key->max_calls) > 0);
    int cause = errno;
    sodium_free(secret);
    errno = cause;
    return written;
}

static bool cannot_write(const char *path)
{
    return complain("cannot write %s: %s", path, strerror(errno));
}

static bool tell_written(const new_key *key, const char *path)
{
    fprintf(stderr, "wrote the key %s to %s\n", key->name, path);
    return true;
}

/* Whether the file is a key file that has this key, or lacks it. */
static bool check_file(const char *path, const char *name, bool has_key)
{
    redrpc_error error;
    redrpc_keyring *ring = redrpc_keyring_load(path, &error);
    bool as_expected = ring && (redrpc_keyring_find(ring, name) != NULL) == has_key;
    if (!ring)
        complain("%s", error.message);
    else if (!as_expected && has_key)
        complain("a key can be added only to a file of UTF-8 text");
    else if (!as_expected)
        complain("%s already has a key named %s, and is left as it was", path, name);
    redrpc_keyring_free(ring);
    return as_expected;
}

static bool copy_keys(int draft, const char *path, const struct stat *status, const char *name)
{
    if (!S_ISREG(status->st_mode))
        return complain("%s is not a file; for stdout, use --out -", path);
    if (status->st_size == 0)
        return true;
    if (!check_file(path, name, false))
        return false;

    redrpc_error error;
    size_t size;
    char *text = redrpc_secret_file_read(path, &size, &error);
    if (!text)
        return complain("%s", error.message);
    bool copied =
        (redrpc_write_all(draft, text, size) && redrpc_write_all(draft, "\n", 1) &&
         (status->st_uid == geteuid() || fchown(draft, status->st_uid, status->st_gid) == 0)) ||
        cannot_write(path);
    sodium_free(text);
    return copied;
}

/* Writes a draft that only its owner can read, and gives it its name once it is whole. */
static bool replace_file(const char *path, const new_key *key)
{
    char draft_path[PATH_MAX + 16];
    snprintf(draft_path, sizeof draft_path, "%s.new-XXXXXX", path);
    int draft = redrpc_file_open_temporary(draft_path);
    if (draft < 0)
        return cannot_write(path);

    struct stat status;
    bool exists = lstat(path, &status) == 0;
    bool done = (!exists || copy_keys(draft, path, &status, key->name)) &&
                ((write_key(draft, key) && fsync(draft) == 0) || cannot_write(path)) &&
                check_file(draft_path, key->name, true) &&
                (rename(draft_path, path) == 0 || cannot_write(path));
    close(draft);
    if (!done)
        unlink(draft_path);
    return done;
}

/* Under a lock on the folder, so that two at once cannot lose a key; and deaf to signals. */
static bool add_to_file(const char *given_path, const new_key *key)
{
    char path[PATH_MAX], folder_path[PATH_MAX];
    if (!realpath(given_path, path))
        snprintf(path, sizeof path, "%s", given_path);
    memcpy(folder_path, path, strlen(path) + 1);
    int folder = open(dirname(folder_path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0)
        return cannot_write(given_path);
    flock(folder, LOCK_EX);

    sigset_t all;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, NULL);
    bool done = replace_file(path, key);
    fsync(folder);
    close(folder);
    return done && tell_written(key, given_path);
}

static bool print_key(const new_key *key)
{
    struct stat status;
    bool is_file = fstat(STDOUT_FILENO, &status) == 0 && S_ISREG(status.st_mode);
    return ((!is_file || fchmod(STDOUT_FILENO, S_IRUSR | S_IWUSR) == 0) &&
            write_key(STDOUT_FILENO, key)) ||
           cannot_write("the output");
}

static bool check_list(const char *option, const char *list)
{
    if (!list)
        return true;
    redrpc_patterns patterns = {0};
    const char *fault = strpbrk(list, "\r\n;#") ? "a list cannot hold a line break, ; or #"
                                                : redrpc_patterns_add(&patterns, list);
    redbin_buffer_free(&patterns);
    return !fault || complain("--%s: %s", option, fault);
}

/*
 * After `keygen NAME >> keys.ini` the key belongs in that file. Only the name tells such a file
 * from the log of a script, which must never get a secret.
 */
static bool find_redirection(char path[PATH_MAX])
{
    static const char *const endings[] = {".key", ".keys", ".ini", "/key", "/keys"};
    struct stat status;
    if (fstat(STDOUT_FILENO, &status) != 0 || !S_ISREG(status.st_mode) ||
        !redrpc_file_path(STDOUT_FILENO, path))
        return false;
    size_t size = strlen(path);
    for (size_t i = 0; i < sizeof endings / sizeof *endings; i++)
        if (size >= strlen(endings[i]) && strcmp(path + size - strlen(endings[i]), endings[i]) == 0)
            return true;
    return false;
}

/* In place, since the shell may hold the file open for further commands. */
static bool add_to_redirection(const char *path, const new_key *key)
{
    bool has_keys = lseek(STDOUT_FILENO, 0, SEEK_END) > 0;
    if (has_keys && !check_file(path, key->name, false))
        return false;
    if (has_keys && !redrpc_write_all(STDOUT_FILENO, "\n", 1))
        return cannot_write(path);
    return print_key(key) && tell_written(key, path);
}

static bool make_key(const new_key *key, const char *path)
{
    const char *fault = redrpc_key_name_check(key->name);
    if (fault)
        return complain("%s", fault);
    for (redrpc_right right = 0; right < RIGHT_COUNT; right++)
        if (!check_list(redrpc_right_name(right), key->rights[right]))
            return false;
    if (sodium_init() < 0)
        return complain("libsodium cannot start");
    if (path)
        return strcmp(path, "-") == 0 ? print_key(key) : add_to_file(path, key);
    char redirection[PATH_MAX];
    if (find_redirection(redirection))
        return add_to_redirection(redirection, key);
    if (strchr(key->name, '/'))
        return complain("%s is the key's name; give its file with --out FILE", key->name);

    char own_path[MAX_KEY_NAME + sizeof ".key"];
    snprintf(own_path, sizeof own_path, "%s.key", key->name);
    return add_to_file(own_path, key);
}

static tool_status run(tool *self)
{
    new_key key = {.name = self->operands[0]};
    for (redrpc_right right = 0; right < RIGHT_COUNT; right++)
        key.rights[right] = tool_option_value(self, redrpc_right_name(right));
    if (!key.rights[RIGHT_CALL])
        key.rights[RIGHT_CALL] = "*";
    if (key.rights[RIGHT_ADMIN])
        key.rights[RIGHT_ADMIN] = "yes";
    if (!tool_option_count(self, "rate", INT32_MAX, &key.rate) ||
        !tool_option_count(self, "max-calls", INT32_MAX, &key.max_calls))
        return STATUS_TROUBLE;
    return make_key(&key, tool_option_value(self, "out")) ? STATUS_OK : STATUS_TROUBLE;
}

const tool_command keygen_command = {
    .name = "keygen",
    .operands = "NAME",
    .summary = "Make a key, in the file NAME.key",
    .details = "The file serves the daemon (redrpcd --keys) and its clients (--key), and only you\n"
               "can read it. A key is added to a file that exists, and never replaces another.\n"
               "\n"
               "Examples:\n"
               "  redrpc keygen web\n"
               "  redrpc keygen web >> keys.ini\n"
               "  redrpc keygen geo --call 'log/*' --register 'geo/*' --out keys.ini\n",
    .options =
        (const redrpc_option[]){
            {"call", "LIST", .help = "the methods that it may call (*)"},
            {"register", "LIST", .help = "the methods that it may serve (none)"},
            {"broadcast", "LIST", .help = "the topics that it may broadcast on (none)"},
            {"subscribe", "LIST", .help = "the topics that it may subscribe to (none)"},
            {"read", "LIST", .help = "the names in the store that it may read (none)"},
            {"write", "LIST", .help = "the names in the store that it may change (none)"},
            {"admin", NULL, .help = "let it list and end calls and connections"},
            {"rate", "N", .help = "the calls that it may make in a second (any number)"},
            {"max-calls", "N", .help = "the calls that it may have in flight (any number)"},
            {"out", "FILE", .help = "the key file, or - for stdout (NAME.key)"},
            {0},
        },
    .least_operands = 1,
    .most_operands = 1,
    .run = run,
};
