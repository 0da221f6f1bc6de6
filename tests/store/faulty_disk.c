/* Stands between a program and the calls with which SQLite and PostgreSQL use their files. */
#include "tests/store/disk.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#define EXPORTED __attribute__((visibility("default")))

enum {
    SECTOR = 512
};

/* What a write that is not yet synced has replaced. One thread at a time writes. */
typedef struct undo {
    struct undo *earlier;
    int file;
    off64_t offset;
    size_t size;
    char bytes[];
} undo;

static disk unused, *orders = &unused;
static undo *latest;

__attribute__((constructor)) static void map_orders(void)
{
    const char *path = getenv(DISK_VARIABLE);
    int file = path ? open(path, O_RDWR | O_CLOEXEC) : -1;
    void *mapped = mmap(NULL, sizeof *orders, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (mapped != MAP_FAILED)
        orders = mapped;
    close(file);
}

static void remember(int file, size_t size, off64_t offset)
{
    undo *entry = orders->keeps_undo ? calloc(1, sizeof *entry + size) : NULL;
    if (!entry)
        return;
    syscall(SYS_pread64, file, entry->bytes, size, offset);
    entry->earlier = latest;
    entry->file = file;
    entry->offset = offset;
    entry->size = size;
    latest = entry;
}

static void forget(int file)
{
    for (undo **place = &latest, *entry; (entry = *place);) {
        if (entry->file == file) {
            *place = entry->earlier;
            free(entry);
        } else {
            place = &entry->earlier;
        }
    }
}

/* Either a few sectors are lost or most are, since each leaves another kind of wreck. */
static void cut_power(void)
{
    unsigned seed = (unsigned)orders->bytes_written, share = rand_r(&seed) % 2 ? 5 : 80;
    for (const undo *entry = latest; entry; entry = entry->earlier) {
        for (size_t at = 0, size; at < entry->size; at += size) {
            size = SECTOR - (size_t)(entry->offset + (off64_t)at) % SECTOR;
            size = size < entry->size - at ? size : entry->size - at;
            if ((unsigned)rand_r(&seed) % 100 < share)
                syscall(SYS_pwrite64, entry->file, entry->bytes + at, size,
                        entry->offset + (off64_t)at);
        }
    }
    raise(SIGKILL);
}

static disk_fault fault_now(void)
{
    disk_fault fault = orders->fault;
    return fault != DISK_WELL && atomic_fetch_sub(&orders->grace, 1) <= 0 ? fault : DISK_WELL;
}

static int fail(int cause)
{
    orders->faults++;
    errno = cause;
    return -1;
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): those are libc's own. */
EXPORTED ssize_t pwrite64(int file, const void *bytes, size_t size, off64_t offset)
{
    disk_fault fault = fault_now();
    bool is_torn = fault == DISK_FULL || fault == DISK_WRITE_ERROR || fault == DISK_TORN_WRITE;
    remember(file, size, offset);
    ssize_t written = syscall(SYS_pwrite64, file, bytes, is_torn ? size / 2 : size, offset);
    orders->writes++;
    orders->bytes_written += written;
    if (fault == DISK_TORN_WRITE || fault == DISK_POWER_CUT) {
        fail(EIO);
        cut_power();
    }
    return is_torn ? fail(fault == DISK_FULL ? ENOSPC : EIO) : written;
}

EXPORTED ssize_t pwrite(int file, const void *bytes, size_t size, off_t offset)
{
    return pwrite64(file, bytes, size, offset);
}

EXPORTED ssize_t pread64(int file, void *bytes, size_t size, off64_t offset)
{
    return orders->fault == DISK_READ_ERROR ? fail(EIO)
                                            : syscall(SYS_pread64, file, bytes, size, offset);
}

/* The machine's own disk is never asked to sync: no test cuts its power. */
EXPORTED int fdatasync(int file)
{
    disk_fault fault = fault_now();
    orders->syncs++;
    if (fault == DISK_STALLED || fault == DISK_POWER_CUT)
        fail(EIO);
    if (fault == DISK_POWER_CUT)
        cut_power();
    while (fault == DISK_STALLED && orders->fault == DISK_STALLED)
        usleep(1000);
    if (fault == DISK_SYNC_ERROR)
        return fail(EIO);
    if (!orders->lies)
        forget(file);
    return 0;
}

EXPORTED int fsync(int file)
{
    return fdatasync(file);
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
