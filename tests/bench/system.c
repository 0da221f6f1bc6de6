/* Clocks, cores, memory and files. */
#include "tests/bench/bench.h"

#include <errno.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

void die(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("bench: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    exit(1);
}

void require(bool condition, const char *what)
{
    if (!condition)
        die("cannot %s (the last system error: %s)", what, strerror(errno));
}

static double read_clock(clockid_t clock)
{
    struct timespec now;
    require(clock_gettime(clock, &now) == 0, "read a clock");
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

double wall_seconds(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

double cpu_seconds(pid_t pid)
{
    clockid_t clock;
    require(clock_getcpuclockid(pid, &clock) == 0, "find a process");
    return read_clock(clock);
}

double resident_size(pid_t pid)
{
    /* Unlike the figure in statm, this one is counted when it is asked for. */
    redbin_buffer rollup = read_whole(text_of("/proc/%d/smaps_rollup", (int)pid).chars);
    const char *field = strstr((char *)rollup.data, "Rss:");
    require(field, "read a resident size");
    double size = strtod(field + strlen("Rss:"), NULL) * 1024;
    redbin_buffer_free(&rollup);
    return size;
}

void pin_to(int core)
{
    cpu_set_t cores;
    CPU_ZERO(&cores);
    CPU_SET(core == ANY_CORE ? plan.client_core : core, &cores);
    CPU_SET(core == ANY_CORE ? plan.server_core : core, &cores);
    require(sched_setaffinity(0, sizeof cores, &cores) == 0, "pin a process to a core");
}

double time_passes(double seconds, void (*pass)(void *context), void *context)
{
    pass(context);
    double end = wall_seconds() + seconds, start = cpu_seconds(0), passes = 0;
    do {
        pass(context);
        passes++;
    } while (wall_seconds() < end);
    return (cpu_seconds(0) - start) / passes;
}

text text_of(const char *format, ...)
{
    text made;
    va_list arguments;
    va_start(arguments, format);
    int size = vsnprintf(made.chars, sizeof made.chars, format, arguments);
    va_end(arguments);
    require(size >= 0 && (size_t)size < sizeof made.chars, "hold so long a name");
    return made;
}

redbin_buffer read_whole(const char *path)
{
    FILE *file = fopen(path, "rbe");
    if (!file)
        die("cannot read %s: %s", path, strerror(errno));
    redbin_buffer bytes = {0};
    for (size_t count = 1; count > 0; bytes.size += count) {
        require(redbin_buffer_reserve(&bytes, BUFSIZ), "hold a file");
        count = fread(bytes.data + bytes.size, 1, BUFSIZ, file);
    }
    bytes.data[bytes.size] = '\0';
    fclose(file);
    return bytes;
}
