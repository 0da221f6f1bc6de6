#include "codec/platform/semaphore.h"

void redrpc_semaphore_init(redrpc_semaphore *semaphore)
{
    sem_init(&semaphore->native, 0, 0);
}

void redrpc_semaphore_close(redrpc_semaphore *semaphore)
{
    sem_destroy(&semaphore->native);
}

void redrpc_semaphore_post(redrpc_semaphore *semaphore)
{
    sem_post(&semaphore->native);
}

void redrpc_semaphore_wait(redrpc_semaphore *semaphore)
{
    while (sem_wait(&semaphore->native) != 0)
        continue;
}
