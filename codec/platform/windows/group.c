/* Each group is a job, which Windows kills when our handle closes, however this process ends. */
#include "codec/platform/group.h"

#include "codec/platform/children.h"
#include "codec/platform/windows/errors.h"
#include "codec/platform/windows/launch.h"
#include "codec/platform/windows/news.h"

enum {
    KILLED_STATUS = 1, /* as taskkill gives */
    MOST_LISTED = 1024
};

typedef struct redrpc_job {
    struct redrpc_job *next;
    HANDLE handle, first_process, subscription;
    bool is_reaped;
} job;

static job *jobs;

bool redrpc_guard_start(redrpc_guard *self)
{
    *self = (redrpc_guard){.pipe = -1};
    return true;
}

void redrpc_guard_dismiss(redrpc_guard *self)
{
    (void)self;
}

/* A job keeps its orphans. */
void redrpc_process_adopt_orphans(void)
{
}

static void close_handle(HANDLE handle)
{
    if (handle)
        CloseHandle(handle);
}

static bool launch(job *self, const redrpc_group_options *options)
{
    /* Without the second flag, a program that crashes would wait behind a dialog. */
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION limits = {.BasicLimitInformation.LimitFlags =
                                                       JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE |
                                                       JOB_OBJECT_LIMIT_DIE_ON_UNHANDLED_EXCEPTION};
    self->handle = CreateJobObjectA(NULL, NULL);
    if (!self->handle || !SetInformationJobObject(self->handle, JobObjectExtendedLimitInformation,
                                                  &limits, sizeof limits))
        return !redrpc_windows_failure();
    if (!(self->first_process = redrpc_launch(options, self->handle)))
        return false;
    self->subscription = redrpc_news_subscribe(self->first_process, WT_EXECUTEONLYONCE);
    return self->subscription || !redrpc_windows_failure();
}

bool redrpc_group_start(redrpc_group *group, const redrpc_group_options *options)
{
    job *self = calloc(1, sizeof *self);
    if (!self)
        return false;
    self->next = jobs;
    jobs = self;
    *group = (redrpc_group){.guard = options->guard, .job = self};
    if (!launch(self, options)) {
        redrpc_group_close(group);
        return false;
    }
    group->pid = GetProcessId(self->first_process);
    return true;
}

void redrpc_group_close(redrpc_group *group)
{
    job *self = group->job, **place = &jobs;
    while (*place != self)
        place = &(*place)->next;
    *place = self->next;
    redrpc_news_cancel(self->subscription);
    close_handle(self->first_process);
    close_handle(self->handle);
    free(self);
    group->job = NULL;
}

static redrpc_exit exit_of(const job *self)
{
    DWORD status;
    if (WaitForSingleObject(self->first_process, 0) != WAIT_OBJECT_0 ||
        !GetExitCodeProcess(self->first_process, &status))
        return (redrpc_exit){0};
    return (redrpc_exit){.happened = true, .status = (int)status};
}

void redrpc_group_note_exit(redrpc_group *group)
{
    group->exit = exit_of(group->job);
}

pid_t redrpc_group_reap_any(redrpc_exit *exit)
{
    for (job *each = jobs; each; each = each->next) {
        if (!each->is_reaped && (*exit = exit_of(each)).happened) {
            each->is_reaped = exit->is_reaped = true;
            return GetProcessId(each->first_process);
        }
    }
    return 0;
}

typedef struct member_list { /* JOBOBJECT_BASIC_PROCESS_ID_LIST, with room */
    DWORD assigned, count;
    ULONG_PTR ids[MOST_LISTED];
} member_list;

static void list_members(const job *self, member_list *list)
{
    list->count = 0;
    QueryInformationJobObject(self->handle, JobObjectBasicProcessIdList, list, sizeof *list, NULL);
}

bool redrpc_group_lives(const redrpc_group *group)
{
    member_list members;
    list_members(group->job, &members);
    return members.count > 0;
}

/* A program with windows has no console, and a service has none to share. */
static bool shares_our_console(const job *self)
{
    member_list members;
    DWORD attached[MOST_LISTED], count = GetConsoleProcessList(attached, MOST_LISTED);
    list_members(self, &members);
    for (DWORD i = 0; i < count && count <= MOST_LISTED; i++)
        for (DWORD j = 0; j < members.count; j++)
            if (attached[i] == members.ids[j])
                return true;
    return false;
}

void redrpc_group_ask_to_end(const redrpc_group *group)
{
    if (!shares_our_console(group->job) ||
        !GenerateConsoleCtrlEvent(CTRL_BREAK_EVENT, (DWORD)group->pid))
        redrpc_group_kill(group);
}

void redrpc_group_kill(const redrpc_group *group)
{
    TerminateJobObject(group->job->handle, KILLED_STATUS);
}

/* No process can leave a job. */
void redrpc_group_sweep(const redrpc_group *group)
{
    redrpc_group_kill(group);
}
