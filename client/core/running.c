/* The public functions that serve methods and turn the loop. */
#include "client/core/parts.h"
#include "client/core/wait.h"

#include <errno.h>

bool redrpc_client_serve(redrpc_client *client, const redrpc_method *method, redrpc_error *error)
{
    redrpc_scope scope;
    redrpc_loop_enter(&client->loop, &scope);
    bool served = redrpc_registrations_add(&client->methods, &scope, method, error);
    redrpc_loop_leave(&scope);
    return served;
}

bool redrpc_client_unserve(redrpc_client *client, const char *name, redrpc_error *error)
{
    redrpc_scope scope;
    redrpc_loop_enter_to_run(&client->loop, &scope);
    bool removed = redrpc_registrations_remove(&client->methods, &scope, name, error);
    redrpc_loop_leave(&scope);
    return removed;
}

bool redrpc_client_step(redrpc_client *client, double seconds)
{
    redrpc_scope scope;
    redrpc_loop_enter_to_run(&client->loop, &scope);
    redrpc_time deadline = redrpc_loop_now(&client->loop) + redrpc_time_from_seconds(seconds);
    redrpc_wait_step(&scope, seconds < 0 ? NEVER : deadline);
    bool goes_on = !redrpc_loop_report_stop(&scope);
    redrpc_loop_leave(&scope);
    return goes_on;
}

int redrpc_client_fd(redrpc_client *client)
{
    redrpc_loop_lock(&client->loop);
    int fd = redrpc_poller_expose(&client->loop.poller), cause = errno;
    redrpc_loop_unlock(&client->loop);
    errno = cause;
    return fd;
}

void redrpc_client_interrupt(redrpc_client *client)
{
    redrpc_loop_interrupt(&client->loop);
}
