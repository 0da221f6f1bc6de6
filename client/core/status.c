#include "client/core/status.h"

#include "codec/platform/sigpipe.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    MAX_QUEUED = 64
};

typedef struct notice {
    redrpc_event event;
    redrpc_status *status;
    redrpc_error news; /* without a code, it is good news */
} notice;

static void print(char *text)
{
    for (char *byte = text; *byte; byte++)
        if ((unsigned char)*byte < ' ' || *byte == '\x7f')
            *byte = ' ';
    bool was_blocked = redrpc_sigpipe_block();
    fprintf(stderr, "redrpc: %s\n", text);
    redrpc_sigpipe_restore(was_blocked);
}

static void run_notice(redrpc_event *event)
{
    notice *self = OWNER(event, notice, event);
    redrpc_status *status = self->status;
    status->queued--;
    redrpc_tracing tracing;
    redrpc_loop_begin_callback(status->loop, &tracing, NULL);
    if (status->callback)
        status->callback(self->news.code ? &self->news : NULL, status->context);
    else
        print(self->news.message);
    redrpc_loop_end_callback(status->loop, &tracing);
    free(self);
}

static void queue(redrpc_status *status, const redrpc_error *news)
{
    notice *self = status->queued < MAX_QUEUED ? malloc(sizeof *self) : NULL;
    if (!self)
        return;
    *self = (notice){.event.run = run_notice, .status = status, .news = *news};
    list_init(&self->event.link);
    status->queued++;
    redrpc_loop_post(status->loop, &self->event);
}

void redrpc_status_trouble(redrpc_status *status, const redrpc_error *trouble)
{
    bool prints = !status->callback && status->prints_denials && trouble->code == REDRPC_DENIED;
    if (status->callback || prints)
        queue(status, trouble);
    status->has_printed |= prints;
}

void redrpc_status_connected(redrpc_status *status)
{
    if (status->callback || status->has_printed)
        queue(status, &(redrpc_error){.message = "connected again"});
    status->has_printed = false;
}

void redrpc_status_serving(redrpc_status *status, const char *method)
{
    if (!status->callback && !status->has_printed)
        return;
    redrpc_error news;
    redrpc_error_set(&news, REDRPC_OK, "serving %s again", method);
    queue(status, &news);
}
