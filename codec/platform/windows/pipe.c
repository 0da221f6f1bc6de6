/* A named pipe, since an unnamed one always blocks. */
#include "codec/platform/pipe.h"

#include "codec/platform/windows/errors.h"
#include "codec/platform/windows/news.h"

#include <io.h>
#include <sodium.h>

typedef struct redrpc_named_pipe {
    HANDLE handle, subscription;
    OVERLAPPED operation; /* a write, or a read of nothing, which ends when there is something */
    bool is_writing;
} named_pipe;

/* It has room for one client, so if another program were quicker, opening it would fail. */
static int connect_ends(named_pipe *pipe, bool we_write)
{
    char name[64];
    snprintf(name, sizeof name, "\\\\.\\pipe\\redrpc-%08x%08x", randombytes_random(),
             randombytes_random());
    DWORD direction = we_write ? PIPE_ACCESS_OUTBOUND : PIPE_ACCESS_INBOUND;
    pipe->handle =
        CreateNamedPipeA(name, direction | FILE_FLAG_OVERLAPPED | FILE_FLAG_FIRST_PIPE_INSTANCE,
                         PIPE_REJECT_REMOTE_CLIENTS, 1, PIPE_CAPACITY, PIPE_CAPACITY, 0, NULL);
    if (pipe->handle == INVALID_HANDLE_VALUE)
        return redrpc_windows_failure();

    DWORD rights =
        we_write ? GENERIC_READ | FILE_WRITE_ATTRIBUTES : GENERIC_WRITE | FILE_READ_ATTRIBUTES;
    HANDLE theirs = CreateFileA(name, rights, 0, NULL, OPEN_EXISTING, 0, NULL);
    if (theirs == INVALID_HANDLE_VALUE)
        return redrpc_windows_failure();
    int fd = _open_osfhandle((intptr_t)theirs, 0);
    if (fd < 0)
        CloseHandle(theirs);
    return fd;
}

static void await_input(named_pipe *pipe)
{
    static char nothing;
    if (HasOverlappedIoCompleted(&pipe->operation) &&
        !ReadFile(pipe->handle, &nothing, 0, NULL, &pipe->operation) &&
        GetLastError() != ERROR_IO_PENDING) {
        pipe->operation.Internal = 0;
        SetEvent(pipe->operation.hEvent); /* the next read finds out why */
    }
}

int redrpc_child_pipe_open(redrpc_child_pipe *self, bool we_write)
{
    named_pipe *pipe = calloc(1, sizeof *pipe);
    if (!pipe)
        return -1;
    *self = (redrpc_child_pipe){.is_open = true, .fd = -1, .named = pipe};
    pipe->handle = INVALID_HANDLE_VALUE;
    HANDLE event = pipe->operation.hEvent = CreateEventA(NULL, FALSE, FALSE, NULL);
    pipe->subscription = event ? redrpc_news_subscribe(event, 0) : NULL;
    int theirs = pipe->subscription ? connect_ends(pipe, we_write) : redrpc_windows_failure();
    if (theirs < 0)
        redrpc_child_pipe_close(self);
    else
        SetEvent(event); /* so that the first read or write is tried */
    return theirs;
}

void redrpc_child_pipe_close(redrpc_child_pipe *self)
{
    if (!self->is_open)
        return;
    named_pipe *pipe = self->named;
    redrpc_news_cancel(pipe->subscription);
    if (pipe->handle != INVALID_HANDLE_VALUE) {
        CancelIo(pipe->handle);
        while (!HasOverlappedIoCompleted(&pipe->operation)) /* until then Windows writes to it */
            WaitForSingleObject(pipe->operation.hEvent, INFINITE);
        CloseHandle(pipe->handle);
    }
    if (pipe->operation.hEvent)
        CloseHandle(pipe->operation.hEvent);
    free(pipe);
    *self = (redrpc_child_pipe){0};
}

ssize_t redrpc_child_pipe_read(redrpc_child_pipe *self, void *bytes, size_t size)
{
    named_pipe *pipe = self->named;
    DWORD waiting, count = 0;
    if (!PeekNamedPipe(pipe->handle, NULL, 0, NULL, &waiting, NULL))
        return GetLastError() == ERROR_BROKEN_PIPE ? 0 : redrpc_windows_failure();
    if (waiting > 0) { /* so this ends at once */
        OVERLAPPED reading = {0};
        if (!ReadFile(pipe->handle, bytes, waiting < size ? waiting : size, &count, &reading) &&
            (GetLastError() != ERROR_IO_PENDING ||
             !GetOverlappedResult(pipe->handle, &reading, &count, TRUE)))
            return redrpc_windows_failure();
    }
    await_input(pipe);
    errno = EAGAIN;
    return count > 0 ? (ssize_t)count : -1;
}

ssize_t redrpc_child_pipe_write(redrpc_child_pipe *self, const void *bytes, size_t size)
{
    named_pipe *pipe = self->named;
    DWORD count = size < PIPE_CAPACITY ? size : PIPE_CAPACITY;
    if (!pipe->is_writing && !WriteFile(pipe->handle, bytes, count, NULL, &pipe->operation) &&
        GetLastError() != ERROR_IO_PENDING) {
        pipe->operation.Internal = 0;
        return redrpc_windows_failure();
    }
    pipe->is_writing = !GetOverlappedResult(pipe->handle, &pipe->operation, &count, FALSE);
    if (pipe->is_writing)
        return redrpc_windows_failure();
    SetEvent(pipe->operation.hEvent); /* there may be room for more */
    return count;
}
