#include "tests/support/allocations.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>

enum {
    MOST_LIVE = 1 << 16
};

static _Thread_local bool is_spared;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static bool watching, has_failed;
static shortage watched_kind;
static size_t made, first_doomed;
/* Inverted, so that a leak checker does not take them for references. */
static size_t live[MOST_LIVE], live_count;

void allocations_watch(size_t doomed, shortage kind)
{
    pthread_mutex_lock(&lock);
    watching = true;
    has_failed = false;
    watched_kind = kind;
    first_doomed = doomed;
    made = 0;
    pthread_mutex_unlock(&lock);
}

bool allocations_unwatch(void)
{
    pthread_mutex_lock(&lock);
    watching = false;
    bool failed = has_failed;
    pthread_mutex_unlock(&lock);
    return failed;
}

void allocations_spare_this_thread(void)
{
    is_spared = true;
}

static size_t read_count(const size_t *count)
{
    pthread_mutex_lock(&lock);
    size_t value = *count;
    pthread_mutex_unlock(&lock);
    return value;
}

size_t allocations_made(void)
{
    return read_count(&made);
}

size_t allocations_live(void)
{
    return read_count(&live_count);
}

/* The rest of the static functions need the lock. */

static bool is_watched(void)
{
    return watching && !is_spared;
}

static bool must_fail(void)
{
    if (!is_watched())
        return false;
    bool fails = ++made == first_doomed || (has_failed && watched_kind == FAIL_FOREVER);
    has_failed = has_failed || fails;
    if (fails)
        errno = ENOMEM;
    return fails;
}

static void remember(const void *memory)
{
    if (live_count == MOST_LIVE)
        abort();
    live[live_count++] = ~(size_t)memory;
}

static bool forget(size_t address)
{
    for (size_t i = live_count; address && i-- > 0;) {
        if (live[i] == ~address) {
            live[i] = live[--live_count];
            return true;
        }
    }
    return false;
}

void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *memory, size_t size);
void __real_free(void *memory);
void *__wrap_malloc(size_t size);
void *__wrap_calloc(size_t count, size_t size);
void *__wrap_realloc(void *memory, size_t size);
void __wrap_free(void *memory);

void *__wrap_malloc(size_t size)
{
    return __wrap_realloc(NULL, size);
}

void *__wrap_calloc(size_t count, size_t size)
{
    pthread_mutex_lock(&lock);
    void *memory = must_fail() ? NULL : __real_calloc(count, size);
    if (memory && is_watched())
        remember(memory);
    pthread_mutex_unlock(&lock);
    return memory;
}

void *__wrap_realloc(void *memory, size_t size)
{
    pthread_mutex_lock(&lock);
    size_t before = (size_t)memory;
    void *moved = must_fail() ? NULL : __real_realloc(memory, size);
    if (moved && (forget(before) || is_watched()))
        remember(moved);
    pthread_mutex_unlock(&lock);
    return moved;
}

void __wrap_free(void *memory)
{
    pthread_mutex_lock(&lock);
    forget((size_t)memory);
    pthread_mutex_unlock(&lock);
    __real_free(memory);
}
