#include "tests/store/disk.h"

#include "tests/support/files.h"

#include <check.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

/* The library is copied, since the database's user may be unable to reach the build. */
disk *disk_install(const char *folder)
{
    static disk *orders;
    static char library[PATH_MAX], path[PATH_MAX];
    if (!orders) {
        snprintf(library, sizeof library, "%s/faulty_disk.so", folder);
        redbin_buffer code = file_read(FAULTY_DISK_LIBRARY);
        file_write(library, code.data, code.size);
        redbin_buffer_free(&code);
        snprintf(path, sizeof path, "%s/faulty_disk", folder);
        file_write(path, &(disk){0}, sizeof(disk));
        ck_assert(chmod(library, 0755) == 0 && chmod(path, 0666) == 0);
        int file = open(path, O_RDWR | O_CLOEXEC);
        orders = mmap(NULL, sizeof *orders, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
        ck_assert_ptr_ne(orders, MAP_FAILED);
        close(file);

        char options[1024];
        const char *given = getenv("ASAN_OPTIONS");
        snprintf(options, sizeof options, "%s:verify_asan_link_order=0", given ? given : "");
        setenv("ASAN_OPTIONS", options, 1);
    }
    setenv(DISK_VARIABLE, path, 1);
    setenv("LD_PRELOAD", library, 1);
    return orders;
}

void disk_uninstall(void)
{
    unsetenv("LD_PRELOAD");
}
