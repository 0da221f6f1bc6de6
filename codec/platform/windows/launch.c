#include "codec/platform/windows/launch.h"

#include "codec/platform/windows/errors.h"

#include <io.h>
#include <redbin/buffer.h>

#ifndef PROC_THREAD_ATTRIBUTE_JOB_LIST /* Windows 10 has it, but older headers do not */
#define PROC_THREAD_ATTRIBUTE_JOB_LIST ProcThreadAttributeValue(13, FALSE, TRUE, FALSE)
#endif

enum {
    MOST_STREAMS = 4,
    STREAM_IS_OPEN = 0x01, /* the C library's flags for a descriptor */
    STREAM_IS_PIPE = 0x08,
    STREAM_IS_DEVICE = 0x40
};

static bool find(const char *program, const char *ending, char path[PATH_MAX])
{
    DWORD size = SearchPathA(NULL, program, ending, PATH_MAX, path, NULL);
    return size > 0 && size < PATH_MAX;
}

static bool find_program(const char *program, char path[PATH_MAX])
{
    return find(program, ".exe", path) || find(program, ".bat", path) ||
           find(program, ".cmd", path) || find(program, NULL, path);
}

const char *redrpc_group_obstacle(const char *program)
{
    char path[PATH_MAX];
    if (!find_program(program, path))
        return "there is no such program";
    if (GetFileAttributesA(path) & FILE_ATTRIBUTE_DIRECTORY)
        return "it is not a file";
    const char *ending = strrchr(path, '.');
    bool is_batch = ending && (strcasecmp(ending, ".bat") == 0 || strcasecmp(ending, ".cmd") == 0);
    return is_batch || GetBinaryTypeA(path, &(DWORD){0})
               ? NULL
               : "it is not a program; for a script, name its interpreter first";
}

/* Quoted so that the C library reads it back. A backslash is special only before a quote. */
static bool append_word(redbin_buffer *line, const char *word)
{
    if (*word && !strpbrk(word, " \t\r\n\v\""))
        return redbin_buffer_printf(line, "%s", word);
    bool ok = redbin_buffer_append(line, "\"", 1);
    for (size_t slashes = 0;; word++) {
        size_t escapes = *word == '"' ? slashes + 1 : *word ? 0 : slashes;
        while (escapes-- > 0)
            ok = ok && redbin_buffer_append(line, "\\", 1);
        if (!*word)
            return ok && redbin_buffer_printf(line, "\"");
        ok = ok && redbin_buffer_append(line, word, 1);
        slashes = *word == '\\' ? slashes + 1 : 0;
    }
}

static bool write_command_line(redbin_buffer *line, char *const *command)
{
    char path[PATH_MAX];
    errno = ENOENT;
    if (!find_program(command[0], path))
        return false;
    bool ok = append_word(line, path);
    while (ok && *++command)
        ok = redbin_buffer_append(line, " ", 1) && append_word(line, *command);
    errno = ENOMEM;
    return ok;
}

/* Copies of the streams that a child can inherit, and the table by which a C library finds them. */
typedef struct stream_set {
    int count;
    HANDLE handles[MOST_STREAMS];
    BYTE table[sizeof(int) + MOST_STREAMS * (1 + sizeof(HANDLE))];
} stream_set;

static bool copy_streams(stream_set *set, const int *streams, int count)
{
    HANDLE us = GetCurrentProcess();
    BYTE *flags = set->table + sizeof count;
    for (; set->count < count; set->count++) {
        HANDLE ours = (HANDLE)_get_osfhandle(streams[set->count]);
        if (!DuplicateHandle(us, ours, us, &set->handles[set->count], 0, TRUE,
                             DUPLICATE_SAME_ACCESS))
            return false;
        DWORD type = GetFileType(ours);
        flags[set->count] = STREAM_IS_OPEN | (type == FILE_TYPE_PIPE ? STREAM_IS_PIPE : 0) |
                            (type == FILE_TYPE_CHAR ? STREAM_IS_DEVICE : 0);
    }
    memcpy(set->table, &count, sizeof count);
    memcpy(flags + count, set->handles, count * sizeof(HANDLE));
    return true;
}

static HANDLE create_process(char *line, stream_set *streams, HANDLE job)
{
    SIZE_T size = 0;
    InitializeProcThreadAttributeList(NULL, 2, 0, &size);
    LPPROC_THREAD_ATTRIBUTE_LIST list = malloc(size);
    if (!list)
        return NULL;
    InitializeProcThreadAttributeList(list, 2, 0, &size);
    STARTUPINFOEXA startup = {.StartupInfo = {.cb = sizeof startup,
                                              .dwFlags = STARTF_USESTDHANDLES,
                                              .hStdInput = streams->handles[STDIN_FILENO],
                                              .hStdOutput = streams->handles[STDOUT_FILENO],
                                              .hStdError = streams->handles[STDERR_FILENO],
                                              .cbReserved2 = sizeof streams->table,
                                              .lpReserved2 = streams->table},
                              .lpAttributeList = list};
    /* In a group of its own it does not hear our Ctrl-C, and can be sent Ctrl-Break. */
    DWORD flags = EXTENDED_STARTUPINFO_PRESENT | CREATE_NEW_PROCESS_GROUP |
                  (GetConsoleCP() ? 0 : CREATE_NO_WINDOW);
    PROCESS_INFORMATION made = {0};
    if (UpdateProcThreadAttribute(list, 0, PROC_THREAD_ATTRIBUTE_HANDLE_LIST, streams->handles,
                                  streams->count * sizeof(HANDLE), NULL, NULL) &&
        UpdateProcThreadAttribute(list, 0, PROC_THREAD_ATTRIBUTE_JOB_LIST, &job, sizeof job, NULL,
                                  NULL) &&
        CreateProcessA(NULL, line, NULL, NULL, TRUE, flags, NULL, NULL, &startup.StartupInfo,
                       &made))
        CloseHandle(made.hThread);
    else
        redrpc_windows_failure();
    DeleteProcThreadAttributeList(list);
    free(list);
    return made.hProcess;
}

/* A child gets Windows' copy of our environment. The C library's copy keeps what it was. */
static void set_variables(const redrpc_variable *variables, bool for_child)
{
    for (; variables->name; variables++)
        SetEnvironmentVariableA(variables->name,
                                for_child ? variables->value : getenv(variables->name));
}

HANDLE redrpc_launch(const redrpc_group_options *options, HANDLE job)
{
    redbin_buffer line = {0};
    stream_set streams = {0};
    HANDLE process = NULL;
    if (!copy_streams(&streams, options->streams, options->stream_count)) {
        redrpc_windows_failure();
    } else if (write_command_line(&line, options->command)) {
        set_variables(options->variables, true);
        process = create_process((char *)line.data, &streams, job);
        set_variables(options->variables, false);
    }
    while (streams.count > 0)
        CloseHandle(streams.handles[--streams.count]);
    redbin_buffer_free(&line);
    return process;
}
