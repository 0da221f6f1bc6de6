/* What POSIX threads lack, or have only on some systems. */
#ifndef CODEC_PLATFORM_THREAD_H
#define CODEC_PLATFORM_THREAD_H

#include "codec/platform/time.h"

#include <pthread.h>
#include <stdbool.h>

/* As pthread_create, but the thread takes no signals: those are the program's. Gives 0 or errno. */
int redrpc_thread_start(pthread_t *thread, void *(*run)(void *context), void *context);

/* A condition for redrpc_condition_wait_until. Gives 0 or errno. Free with pthread_cond_destroy. */
int redrpc_condition_init(pthread_cond_t *condition);
/* As pthread_cond_wait, but false once redrpc_clock_now has reached `due`, which may be NEVER. */
bool redrpc_condition_wait_until(pthread_cond_t *condition, pthread_mutex_t *lock, redrpc_time due);

#endif
