/*
 * A disk that fails. faulty_disk.c is preloaded into a real daemon or database, and takes its
 * orders from this struct, in a file that both map.
 */
#ifndef TESTS_STORE_DISK_H
#define TESTS_STORE_DISK_H

#include <stdatomic.h>

#define DISK_VARIABLE "FAULTY_DISK"

typedef enum disk_fault {
    DISK_WELL,
    DISK_FULL,        /* writes stop half way, with ENOSPC */
    DISK_WRITE_ERROR, /* the same with EIO */
    DISK_SYNC_ERROR,
    DISK_READ_ERROR,
    DISK_STALLED,    /* a sync waits until the fault is over */
    DISK_TORN_WRITE, /* the process dies half way through a write */
    DISK_POWER_CUT   /* it dies, and each sector that was not synced may be as it was */
} disk_fault;

typedef struct disk {
    _Atomic disk_fault fault;
    atomic_int grace;       /* writes and syncs that still work before the fault sets in */
    atomic_bool lies;       /* a sync does nothing */
    atomic_bool keeps_undo; /* set it from the start, for DISK_POWER_CUT */
    atomic_long faults, writes, syncs, bytes_written;
} disk;

/* For a test: makes the file, and has the programs that it starts from now on use that disk. */
disk *disk_install(const char *folder);
/* Programs that start from now on have a sound disk. */
void disk_uninstall(void);

#endif
