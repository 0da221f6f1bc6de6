#include "codec/platform/semaphore.h"

void redrpc_semaphore_init(redrpc_semaphore *semaphore)
{
    *semaphore =
        (redrpc_semaphore){.lock = PTHREAD_MUTEX_INITIALIZER, .raised = PTHREAD_COND_INITIALIZER};
}

void redrpc_semaphore_close(redrpc_semaphore *semaphore)
{
    pthread_cond_destroy(&semaphore->raised);
    pthread_mutex_destroy(&semaphore->lock);
}

void redrpc_semaphore_post(redrpc_semaphore *semaphore)
{
    pthread_mutex_lock(&semaphore->lock);
    semaphore->count++;
    pthread_cond_signal(&semaphore->raised);
    pthread_mutex_unlock(&semaphore->lock);
}

void redrpc_semaphore_wait(redrpc_semaphore *semaphore)
{
    pthread_mutex_lock(&semaphore->lock);
    while (semaphore->count == 0)
        pthread_cond_wait(&semaphore->raised, &semaphore->lock);
    semaphore->count--;
    pthread_mutex_unlock(&semaphore->lock);
}
