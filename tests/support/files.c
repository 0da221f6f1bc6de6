#include "tests/support/files.h"

#include <check.h>
#include <fcntl.h>
#include <ftw.h>
#include <redbin/buffer.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

redbin_buffer file_read(const char *path)
{
    FILE *file = fopen(path, "rb");
    if (!file)
        ck_abort_msg("cannot open %s", path);
    redbin_buffer content = {0};
    size_t count;
    do {
        if (!redbin_buffer_reserve(&content, 65536))
            ck_abort_msg("out of memory for %s", path);
        count = fread(content.data + content.size, 1, 65536, file);
        content.size += count;
    } while (count > 0);
    content.data[content.size] = 0;
    fclose(file);
    return content;
}

void file_write(const char *path, const void *data, size_t size)
{
    int file = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    ck_assert_msg(file >= 0, "cannot create %s", path);
    ck_assert_int_eq(write(file, data, size), (ssize_t)size);
    close(file);
}

typedef struct scratch_name {
    struct scratch_name *next;
    char path[];
} scratch_name;

static char folder[32];
static pid_t folder_owner;
static scratch_name *names;

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

static void remove_folder(void)
{
    if (folder_owner == getpid())
        nftw(folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

const char *scratch_path(const char *name)
{
    if (folder_owner != getpid()) {
        strcpy(folder, "/tmp/redrpc-test-XXXXXX");
        ck_assert_ptr_nonnull(mkdtemp(folder));
        folder_owner = getpid();
        atexit(remove_folder);
    }
    size_t size = strlen(folder) + strlen(name) + 2;
    scratch_name *entry = malloc(sizeof *entry + size);
    ck_assert_ptr_nonnull(entry);
    snprintf(entry->path, size, "%s/%s", folder, name);
    entry->next = names;
    names = entry;
    return entry->path;
}

const char *scratch_file(const char *name, const char *text)
{
    const char *path = scratch_path(name);
    file_write(path, text, strlen(text));
    return path;
}
