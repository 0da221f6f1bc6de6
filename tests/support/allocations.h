/*
 * Counting allocations, and failing them in turn. A suite that links test_allocations has malloc,
 * calloc, realloc and free wrapped in all that is linked statically, and so not in libuv or
 * the like.
 */
#ifndef TESTS_SUPPORT_ALLOCATIONS_H
#define TESTS_SUPPORT_ALLOCATIONS_H

#include <stdbool.h>
#include <stddef.h>

typedef enum shortage {
    FAIL_ONCE,   /* one allocation fails */
    FAIL_FOREVER /* and so do all after it */
} shortage;

/* Counts afresh, and fails allocation number `doomed`, from 1. With 0, none fails. */
void allocations_watch(size_t doomed, shortage kind);
/* Stops counting and failing, and returns whether one failed. */
bool allocations_unwatch(void);
/* Leaves this thread's allocations alone, for a test that plays a server's peer. */
void allocations_spare_this_thread(void);

/* How many were asked for since allocations_watch. */
size_t allocations_made(void);
/* How many that were made while watching have yet to be freed. */
size_t allocations_live(void);

#endif
