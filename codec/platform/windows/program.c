/*
 * What comes before each program's own main, which the build renames: binary streams, a console
 * that speaks UTF-8, and the protocol of a service. program.manifest makes the
 * arguments and all paths UTF-8.
 */
#include <io.h>
#include <stdbool.h>
#include <windows.h>

#undef main
int redrpc_main(int count, char **words);

enum {
    STREAM_BUFFER_SIZE = 64 << 10
};

static int word_count;
static char **given_words;
static int exit_status;
static UINT former_input_page, former_output_page;

static void restore_console(void)
{
    fflush(NULL);
    SetConsoleCP(former_input_page);
    SetConsoleOutputCP(former_output_page);
}

static void prepare_streams(void)
{
    _fmode = O_BINARY;
    if (!isatty(STDIN_FILENO))
        _setmode(STDIN_FILENO, O_BINARY);
    /* For a console too, or the C library may convert the text as if it were not UTF-8. */
    _setmode(STDOUT_FILENO, O_BINARY);
    _setmode(STDERR_FILENO, O_BINARY);
    /* Without a buffer, a character would reach the console in pieces. */
    setvbuf(stdout, NULL, _IOFBF, STREAM_BUFFER_SIZE);
    setvbuf(stderr, NULL, _IOFBF, STREAM_BUFFER_SIZE);

    former_input_page = GetConsoleCP();
    former_output_page = GetConsoleOutputCP();
    if (SetConsoleCP(CP_UTF8) && SetConsoleOutputCP(CP_UTF8))
        atexit(restore_console);
    DWORD mode;
    HANDLE output = GetStdHandle(STD_OUTPUT_HANDLE);
    if (GetConsoleMode(output, &mode))
        SetConsoleMode(output, mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING);
}

static SERVICE_STATUS_HANDLE service;

static void report(DWORD state)
{
    DWORD accepted = SERVICE_ACCEPT_STOP | SERVICE_ACCEPT_SHUTDOWN | SERVICE_ACCEPT_PARAMCHANGE;
    SetServiceStatus(
        service,
        &(SERVICE_STATUS){.dwServiceType = SERVICE_WIN32_OWN_PROCESS,
                          .dwCurrentState = state,
                          .dwControlsAccepted = state == SERVICE_RUNNING ? accepted : 0,
                          .dwWin32ExitCode = exit_status ? ERROR_SERVICE_SPECIFIC_ERROR : NO_ERROR,
                          .dwServiceSpecificExitCode = exit_status,
                          .dwWaitHint = state == SERVICE_STOP_PENDING ? 45000 : 0});
}

static void WINAPI on_control(DWORD control)
{
    if (control == SERVICE_CONTROL_PARAMCHANGE) {
        redrpc_signal_deliver(SIGHUP);
    } else if (control == SERVICE_CONTROL_STOP || control == SERVICE_CONTROL_SHUTDOWN) {
        report(SERVICE_STOP_PENDING);
        if (!redrpc_signal_deliver(SIGTERM)) /* it is still starting */
            report(SERVICE_STOPPED);
    }
}

static void WINAPI run_service(DWORD count, char **names)
{
    (void)count;
    service = RegisterServiceCtrlHandlerA(names[0], on_control);
    report(SERVICE_RUNNING);
    exit_status = redrpc_main(word_count, given_words);
    report(SERVICE_STOPPED);
}

static bool reopen(FILE *standard, int number, int log)
{
    FILE *stream = _dup2(log, number) == 0 ? _fdopen(number, "ab") : NULL;
    if (stream)
        *standard = *stream;
    return stream && setvbuf(standard, NULL, _IONBF, 0) == 0;
}

/* A service starts with no standard streams, so freopen has nothing to work on. */
static bool send_output_to(const char *path)
{
    int log = open(path, O_WRONLY | O_CREAT | O_APPEND, 0644);
    return log >= 0 && reopen(stdout, STDOUT_FILENO, log) && reopen(stderr, STDERR_FILENO, log);
}

/* --service FILE, before all other options: be a service, with the log appended to that file. */
static int serve(int count, char **words)
{
    if (count < 3 || !send_output_to(words[2]))
        return 2;
    words[2] = words[0];
    word_count = count - 2;
    given_words = words + 2;
    static char name[] = "";
    if (StartServiceCtrlDispatcherA((SERVICE_TABLE_ENTRYA[]){{name, run_service}, {0}}))
        return exit_status;
    fputs("--service is only for a command that Windows starts as a service\n", stderr);
    return 2;
}

int main(int count, char **words)
{
    prepare_streams();
    bool is_service = REDRPC_MAY_BE_SERVICE && count > 1 && strcmp(words[1], "--service") == 0;
    return is_service ? serve(count, words) : redrpc_main(count, words);
}
