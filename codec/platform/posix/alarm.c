/* A thread sleeps until the moment, and then sends a wake-up. */
#include "codec/platform/alarm.h"

#include "codec/platform/clock.h"
#include "codec/platform/thread.h"
#include "codec/platform/wakeup.h"

#include <errno.h>
#include <stdlib.h>

typedef struct redrpc_alarm_thread {
    pthread_t id;
    redrpc_wakeup wakeup;
    pthread_mutex_t lock; /* of all below */
    pthread_cond_t changed;
    redrpc_time due;
    bool rang, stopping;
} alarm_thread;

static void *run(void *context)
{
    alarm_thread *self = context;
    pthread_mutex_lock(&self->lock);
    while (!self->stopping) {
        if (!self->rang && redrpc_clock_now() >= self->due) {
            self->rang = true;
            redrpc_wakeup_send(&self->wakeup);
        }
        redrpc_condition_wait_until(&self->changed, &self->lock, self->rang ? NEVER : self->due);
    }
    pthread_mutex_unlock(&self->lock);
    return NULL;
}

/* Gives 0 or errno. */
static int start(alarm_thread *self)
{
    int status = redrpc_condition_init(&self->changed);
    if (status == 0 && (status = redrpc_thread_start(&self->id, run, self)) != 0)
        pthread_cond_destroy(&self->changed);
    return status;
}

bool redrpc_alarm_open(redrpc_alarm *alarm)
{
    *alarm = (redrpc_alarm){.fd = -1, .due = NEVER};
    alarm_thread *self = malloc(sizeof *self);
    if (!self)
        return false;
    *self = (alarm_thread){.lock = PTHREAD_MUTEX_INITIALIZER, .due = NEVER};
    int status = redrpc_wakeup_open(&self->wakeup) ? start(self) : errno;
    if (status != 0) {
        redrpc_wakeup_close(&self->wakeup);
        free(self);
        errno = status;
        return false;
    }
    alarm->fd = self->wakeup.fd;
    alarm->thread = self;
    return true;
}

void redrpc_alarm_close(redrpc_alarm *alarm)
{
    alarm_thread *self = alarm->thread;
    *alarm = (redrpc_alarm){.fd = -1, .due = NEVER};
    if (!self)
        return;
    pthread_mutex_lock(&self->lock);
    self->stopping = true;
    pthread_cond_signal(&self->changed);
    pthread_mutex_unlock(&self->lock);
    pthread_join(self->id, NULL);

    pthread_cond_destroy(&self->changed);
    pthread_mutex_destroy(&self->lock);
    redrpc_wakeup_close(&self->wakeup);
    free(self);
}

void redrpc_alarm_set(redrpc_alarm *alarm, redrpc_time due)
{
    alarm_thread *self = alarm->thread;
    if (due >= alarm->due)
        return;
    pthread_mutex_lock(&self->lock);
    self->due = alarm->due = due;
    pthread_cond_signal(&self->changed);
    pthread_mutex_unlock(&self->lock);
}

void redrpc_alarm_clear(redrpc_alarm *alarm)
{
    alarm_thread *self = alarm->thread;
    pthread_mutex_lock(&self->lock);
    if (self->rang) {
        redrpc_wakeup_clear(&self->wakeup);
        self->rang = false;
        self->due = alarm->due = NEVER;
    }
    pthread_mutex_unlock(&self->lock);
}
