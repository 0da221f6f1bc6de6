/* Stands in for libFuzzer under any compiler: runs a target on each file of the folders given. */
#include "tests/fuzz/base/target.h"

#include <dirent.h>
#include <limits.h>
#include <sys/stat.h>

/* The allocation has the exact size, so that a sanitizer sees a read past it. */
static void replay(const char *path)
{
    FILE *file = fopen(path, "rb");
    struct stat status;
    require(file && fstat(fileno(file), &status) == 0, "an input can be opened");
    size_t size = (size_t)status.st_size;
    uint8_t *data = malloc(size ? size : 1);
    require(data && fread(data, 1, size, file) == size, "an input can be read");
    fclose(file);
    fprintf(stderr, "%s\n", path);
    LLVMFuzzerTestOneInput(data, size);
    free(data);
}

static int is_input(const struct dirent *entry)
{
    return entry->d_name[0] != '.';
}

int main(int count, char **folders)
{
    for (int i = 1; i < count; i++) {
        struct dirent **entries;
        int found = scandir(folders[i], &entries, is_input, alphasort);
        require(found >= 0, "a folder of inputs can be read");
        for (int entry = 0; entry < found; entry++) {
            char path[PATH_MAX];
            snprintf(path, sizeof path, "%s/%s", folders[i], entries[entry]->d_name);
            replay(path);
            free(entries[entry]);
        }
        free(entries);
    }
    require(deep_runs > 0, "some input gets to the bottom of the target");
    return 0;
}
