/* puppet ROLE [ARG]...: a program for Windows to be run by `redrpc serve` and `redrpc pool`. */
#include <fcntl.h>
#include <io.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

#include <shellapi.h>

static void copy_input(void)
{
    static char bytes[10000];
    for (int count; (count = read(0, bytes, sizeof bytes)) > 0;)
        write(1, bytes, count);
}

/* As UTF-8, whatever the code page. */
static void print_arguments(void)
{
    int count;
    wchar_t **words = CommandLineToArgvW(GetCommandLineW(), &count);
    for (int i = 2; i < count; i++) {
        char word[256];
        WideCharToMultiByte(CP_UTF8, 0, words[i], -1, word, sizeof word, NULL, NULL);
        printf("<%s>", word);
    }
}

/* The child has left our console and our group, and holds none of our pipes. */
static void start_child(const char *name)
{
    char line[256];
    snprintf(line, sizeof line, "puppet.exe wait %s", name);
    if (!CreateProcessA(NULL, line, NULL, NULL, FALSE, DETACHED_PROCESS | CREATE_NEW_PROCESS_GROUP,
                        NULL, NULL, &(STARTUPINFOA){.cb = sizeof(STARTUPINFOA)},
                        &(PROCESS_INFORMATION){0}))
        exit(2);
}

/* Holds NAME.held, which nobody else can then open, until there is a file NAME.go. */
static void wait_for_go(const char *name)
{
    char path[MAX_PATH];
    snprintf(path, sizeof path, "%s.held", name);
    CreateFileA(path, GENERIC_WRITE, 0, NULL, CREATE_ALWAYS, 0, NULL);
    snprintf(path, sizeof path, "%s.go", name);
    while (access(path, 0) != 0)
        Sleep(20);
}

/* As `sc control NAME paramchange`, which Wine's sc lacks. */
static int tell_of_change(const char *name)
{
    SC_HANDLE manager = OpenSCManagerA(NULL, NULL, SC_MANAGER_CONNECT);
    SC_HANDLE service = OpenServiceA(manager, name, SERVICE_PAUSE_CONTINUE);
    return !ControlService(service, SERVICE_CONTROL_PARAMCHANGE, &(SERVICE_STATUS){0});
}

int main(int count, char **words)
{
    for (int stream = 0; stream < 3; stream++)
        _setmode(stream, O_BINARY);
    const char *role = count > 1 ? words[1] : "";
    if (strcmp(role, "cat") == 0) {
        copy_input();
    } else if (strcmp(role, "arguments") == 0) {
        print_arguments();
    } else if (strcmp(role, "variable") == 0) {
        puts(getenv(words[2]) ? getenv(words[2]) : "unset");
    } else if (strcmp(role, "flood") == 0) {
        while (puts("y") >= 0)
            continue;
    } else if (strcmp(role, "fail") == 0) {
        if (count > 2)
            write(3, words[2], strlen(words[2]));
        fputs("it broke\r\n", stderr);
        return 3;
    } else if (strcmp(role, "wait") == 0) {
        wait_for_go(words[2]);
        puts("went");
    } else if (strcmp(role, "family") == 0) {
        start_child(words[2]);
        wait_for_go("parent");
    } else if (strcmp(role, "is-gone") == 0) {
        return !DeleteFileA(words[2]);
    } else if (strcmp(role, "change") == 0) {
        return tell_of_change(words[2]);
    } else {
        return 2;
    }
    return 0;
}
