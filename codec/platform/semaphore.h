/* A count that one thread waits for and another raises. Not every system has sem_init. */
#ifndef CODEC_PLATFORM_SEMAPHORE_H
#define CODEC_PLATFORM_SEMAPHORE_H

#include <pthread.h>
#include <semaphore.h>

typedef union redrpc_semaphore {
    sem_t native;
    struct {
        pthread_mutex_t lock;
        pthread_cond_t raised;
        unsigned count;
    };
} redrpc_semaphore;

/* Starts it at 0. It may be closed as soon as the last wait has returned. */
void redrpc_semaphore_init(redrpc_semaphore *semaphore);
void redrpc_semaphore_close(redrpc_semaphore *semaphore);

void redrpc_semaphore_post(redrpc_semaphore *semaphore);
/* A signal does not end the wait. */
void redrpc_semaphore_wait(redrpc_semaphore *semaphore);

#endif
